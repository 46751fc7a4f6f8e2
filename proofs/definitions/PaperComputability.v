(** * The paper's computability predicate (its figure 4)

    No proof here uses it. It is defined only to state the two counterexamples. *)

From PFJ Require Export Assignment Approximants.

Section PaperComputability.
  Context {ec : context} (Π : env).

  (** Appr(Π, e, C, φ) *)
  Definition Appr (e : expr) (C : name) (φ : pred) : Prop :=
    typed (erase Π) e C /\ exists A, approximant A e /\ has Paper Π A C φ.

  (** Comp(Π, e, C, φ), with the predicate first. The figure's clause for a join is read as one about its entries, so that
      being computable of an entry does not by itself include being computable of <>. *)
  Fixpoint Comp (φ : pred) (e : expr) (C : name) {struct φ} : Prop :=
    match φ with
    | Top | NullPred | Obj [] => Appr e C φ
    | Obj σ => Forall id (map (fun en => Comp_entry en e C) σ)
    end
  with Comp_entry (en : entry) (e : expr) (C : name) {struct en} : Prop :=
    match en with
    | FieldEntry _ f ν => typed (erase Π) e C /\ exists D, ftype C f = Some D /\ Comp ν (Field e f) D
    | MethodEntry _ m ψ φs ν => typed (erase Π) e C /\ exists Cs D, mtype C m = Some (Cs, D) /\
        forall es, length es = length Cs -> Comp ψ e C ->
          (forall i ei Ci Comp_φi, es !! i = Some ei -> Cs !! i = Some Ci -> map Comp φs !! i = Some Comp_φi -> Comp_φi ei Ci) ->
          Comp ν (Invoke e m es) D
    end.
End PaperComputability.
