(** * Predicate assignment (the paper's figure 3), for both systems *)

From PFJ Require Export Typing Predicates.

(** Each statement is a variable, its class and its predicate. *)
Definition env := list (name * name * pred).

Definition erase (Π : env) : type_env := map fst Π.

(** The environment of the rule p-newM. *)
Definition method_env (xs Cs : list name) (φs : list pred) : env := combine (combine xs Cs) φs.

Section Assignment.
  Context {ec : context} (sys : system).

  Definition well_formed_env (Π : env) : Prop :=
    well_formed_type_env (erase Π) /\ forall x C φ, In (x, C, φ) Π -> in_language sys C φ.

  (** Π ⊢ e : C : φ. The paper speaks only of judgements whose environments are well formed. Here the theorems ask that of the
      outermost one, and p-newM asks it of the one that it makes. *)
  Inductive has : env -> expr -> name -> pred -> Prop :=
  | P_null Π C : valid C -> has Π Null C NullPred
  | P_var Π x C ν : In (x, C, ν) Π -> normal ν -> has Π (Var x) C ν
  | P_newO Π C es : typed (erase Π) (New C es) C -> has Π (New C es) C (Obj [])
  | P_newF Π C es j ej fj Cj ν :
      valid C -> length es = length (fields C) -> es !! j = Some ej -> fields C !! j = Some (fj, Cj) ->
      has Π ej Cj ν -> normal ν ->
      (forall i ei fi Ci, i <> j -> es !! i = Some ei -> fields C !! i = Some (fi, Ci) -> typed (erase Π) ei Ci) ->
      has Π (New C es) C (Obj [FieldEntry Plain fj ν])
  | P_newM Π C es m Cs D xs e0 ψ φs ν :
      typed (erase Π) (New C es) C -> mtype C m = Some (Cs, D) -> mbody C m = Some (xs, e0) -> length φs = length Cs ->
      well_formed_env (method_env (this :: xs) (C :: Cs) (ψ :: φs)) ->
      has (method_env (this :: xs) (C :: Cs) (ψ :: φs)) e0 D ν -> normal ν ->
      has Π (New C es) C (Obj [MethodEntry Plain m ψ φs ν])
  | P_fld Π e f D C ν :
      has Π e D (Obj [FieldEntry Plain f ν]) -> ftype D f = Some C -> normal ν ->
      has Π (Field e f) C ν
  | P_ass1 Π e f e' C D σ ν :
      has Π e C (Obj σ) -> has Π e' D ν -> ftype C f = Some D -> normal ν ->
      has Π (Assign e f e') C (Obj [FieldEntry Plain f ν])
  | P_ass2 Π e f e' C D σ :
      has Π e C (Obj σ) -> typed (erase Π) e' D -> ftype C f = Some D -> ~ In (FieldNamed f) (map member_of σ) ->
      has Π (Assign e f e') C (Obj σ)
  | P_invk Π e m es D Cs C ψ φs ν :
      has Π e D (Obj [MethodEntry Plain m ψ φs ν]) -> has Π e D ψ -> mtype D m = Some (Cs, C) ->
      length es = length Cs -> length φs = length Cs ->
      (forall i ei Ci φi, es !! i = Some ei -> Cs !! i = Some Ci -> φs !! i = Some φi -> has Π ei Ci φi) -> normal ν ->
      has Π (Invoke e m es) C ν
  | P_subT Π e C' C ν ν' : has Π e C' ν -> normal ν -> subclass C' C -> upcast sys C' C ν ν' -> has Π e C ν'
  | P_top Π e C : typed (erase Π) e C -> has Π e C Top
  | P_join Π e C σs : σs <> [] -> (forall σ, In σ σs -> has Π e C (Obj σ)) -> has Π e C (Obj (concat σs))
  | P_seq Π e C σ' σ :
      has Π e C (Obj σ') -> subpredicate (Obj σ') (Obj σ) -> in_language sys C (Obj σ) ->
      has Π e C (Obj σ).
End Assignment.
