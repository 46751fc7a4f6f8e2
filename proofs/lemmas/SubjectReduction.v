(** * Subject reduction for predicates, in both systems *)

From PFJ Require Export Derivations.

Section SubjectReduction.
  Context {ec : context} {wf_ec : well_formed ec} {sys : system}.

  Definition arguments_have Π es Cs φs :=
    forall i e C φ, es !! i = Some e -> Cs !! i = Some C -> φs !! i = Some φ -> has sys Π e C φ.

  (** Whatever holds of the operand at each position holds of what the call puts for the variable there. *)
  Lemma operands_fit (P : expr -> name -> pred -> Prop) C m Cs D xs e0 receiver args ψ φs :
    mtype C m = Some (Cs, D) -> mbody C m = Some (xs, e0) -> length args = length Cs -> P receiver C ψ ->
    (forall i e C φ, args !! i = Some e -> Cs !! i = Some C -> φs !! i = Some φ -> P e C φ) ->
    forall x E φ, In (x, E, φ) (method_env (this :: xs) (C :: Cs) (ψ :: φs)) ->
      P (subst (combine (this :: xs) (receiver :: args)) (Var x)) E φ.
  Proof.
    intros sig found count first each x E φ inside. destruct (mbody_parameters _ _ _ _ _ _ sig found).
    apply in_method_env in inside as (i & is_x & is_class & is_pred).
    destruct (nth_partner (receiver :: args) is_class) as (v & is_v); [simpl; auto |].
    rewrite (subst_operand _ _ i x v); auto; [| simpl; congruence].
    destruct i; simpl in *; [congruence | eauto].
  Qed.

  (** The entry came from p-newM, for the self predicate before it was hidden. The receiver has that too, at its own class. *)
  Lemma invoked_body_has Π C0 es D m Cs C xs e0 args ψ φs ν :
    well_formed_env sys Π -> has sys Π (New C0 es) D (Obj [MethodEntry Plain m ψ φs ν]) -> has sys Π (New C0 es) D ψ ->
    mtype D m = Some (Cs, C) -> mbody C0 m = Some (xs, e0) -> length args = length Cs -> arguments_have Π args Cs φs ->
    has sys Π (subst (combine (this :: xs) (New C0 es :: args)) e0) C ν.
  Proof.
    intros wf entry self sig found count arguments.
    destruct (typed_new_inv _ _ _ _ (has_typed _ _ _ _ self)) as [sub _]. apply (mtype_subclass _ _ _ _ sub) in sig.
    pose proof (object_entry_inv _ _ _ _ _ _ wf entry (or_introl eq_refl)) as rule. simpl in rule. invert rule.
    eapply has_subst; [eauto |]. eapply (operands_fit (has sys Π)); eauto. eapply has_at_own_class; eauto.
  Qed.

  Lemma assigned_object_has Π C0 es C σ i f D v :
    well_formed_env sys Π -> has sys Π (New C0 es) C (Obj σ) -> ~ In (FieldNamed f) (map member_of σ) ->
    fields C0 !! i = Some (f, D) -> typed (erase Π) (New C0 (replace i v es)) C ->
    has sys Π (New C0 (replace i v es)) C (Obj σ).
  Proof.
    intros wf H untouched position T. apply (object_transfer _ _ _ _ _ _ _ wf H T).
    intros h g ν j a E inside other ? ?. exists a. rewrite nth_replace_other; auto.
    intros ->. same_result. now apply (in_map member_of) in inside.
  Qed.

  Lemma has_safe_step Π e C φ : has sys Π e C φ -> well_formed_env sys Π -> forall e', safe_step e e' -> has sys Π e' C φ.
  Proof.
    intros H. pose proof H as whole. revert whole.
    induction H; intros whole wf reduct one; pose proof (typed_safe_step _ _ _ (proj1 wf) (has_typed _ _ _ _ whole) _ one) as T.
    - invert one.
    - invert one.
    - invert one. now apply P_newO.
    - invert one. destruct (Nat.eq_dec j i) as [-> | other].
      + same_result. eapply has_newF; eauto using nth_replace_same.
      + eapply has_newF; eauto. now rewrite nth_replace_other.
    - invert one. eapply P_newM; eauto.
    - invert one; [| now destruct (omega_has_only_top _ _ _ H) | eapply P_fld; eauto].
      erewrite <- (field_agrees _ _ _ _ _ _ C _ (has_typed _ _ _ _ H)) by eauto.
      eapply object_field_inv; eauto. simpl. auto.
    - invert one; [| now destruct (omega_has_only_top _ _ _ H) | eapply P_ass1; eauto ..].
      assert (D0 = D) as -> by eauto using field_agrees, has_typed.
      destruct (typed_new_inv _ _ _ _ T) as [sub _]. destruct (nth_partner es H8) as (old & ?); auto.
      apply has_unrevealed with C0; eauto using has_language. eapply has_newF; eauto using typed_new_exactly, nth_replace_same.
    - invert one; [| now destruct (omega_has_only_top _ _ _ H) | eapply P_ass2; eauto ..].
      + eapply assigned_object_has; eauto.
      + eapply typed_safe_step; eauto. apply wf.
    - invert one; [| now destruct (omega_has_only_top _ _ _ H) | eapply P_invk; eauto ..].
      + eapply invoked_body_has; eauto.
      + intros. replaced; eauto.
    - eapply P_subT; eauto.
    - now apply P_top.
    - apply P_join; auto.
    - eapply P_seq; eauto.
  Qed.
End SubjectReduction.

Section Consistent.
  Context {ec : context} {ok : type_consistent ec} {sys : system}.

  Theorem has_step Π e C φ : has sys Π e C φ -> well_formed_env sys Π -> forall e', step e e' -> has sys Π e' C φ.
  Proof. eauto using has_safe_step, step_is_safe. Qed.

  Lemma has_reduces Π e e' C φ : well_formed_env sys Π -> has sys Π e C φ -> reduces e e' -> has sys Π e' C φ.
  Proof. intros wf H steps. induction steps; eauto using has_step. Qed.
End Consistent.
