(** * Type assignment (the paper's figure 2, the rule for Ω of section 4, and FJ's three rules for casts in one) *)

From PFJ Require Export Syntax.

(** Each statement is a variable and its class. *)
Definition type_env := list (name * name).

Section Typing.
  Context {ec : context}.

  Definition well_formed_type_env (Γ : type_env) : Prop :=
    NoDup (map fst Γ) /\ forall x C, In (x, C) Γ -> valid C.

  (** Γ ⊢ e : C *)
  Inductive typed (Γ : type_env) : expr -> name -> Prop :=
  | T_null C : valid C -> typed Γ Null C
  | T_omega C : valid C -> typed Γ Omega C
  | T_var x C : In (x, C) Γ -> typed Γ (Var x) C
  | T_fld e f D C : typed Γ e D -> ftype D f = Some C -> typed Γ (Field e f) C
  | T_ass e f e' D C : typed Γ e D -> typed Γ e' C -> ftype D f = Some C -> typed Γ (Assign e f e') D
  | T_invk e m es C Cs D :
      typed Γ e C -> mtype C m = Some (Cs, D) -> length es = length Cs ->
      (forall i ei Ci, es !! i = Some ei -> Cs !! i = Some Ci -> typed Γ ei Ci) ->
      typed Γ (Invoke e m es) D
  | T_new C es :
      valid C -> length es = length (fields C) ->
      (forall i ei fi Ci, es !! i = Some ei -> fields C !! i = Some (fi, Ci) -> typed Γ ei Ci) ->
      typed Γ (New C es) C
  | T_sub e C' C : typed Γ e C' -> subclass C' C -> typed Γ e C
  | T_cast e D C : typed Γ e D -> valid C -> typed Γ (Cast C e) C.
End Typing.

Class type_consistent (ec : context) : Prop := {
  context_is_well_formed :> well_formed ec;
  bodies_are_typed : forall d m, In d ec -> In m (own_methods d) ->
    typed ((this, class_name d) :: parameters m) (body m) (result m);
}.
