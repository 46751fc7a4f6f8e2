(** * Confluence, and the paper's lemma 1

    The proof is Takahashi's. A *parallel step* reduces all the operands, and may then contract what that makes of the whole. The
    *development* of an expression is the parallel step that contracts all it can, and any other is one parallel step from that. *)

From PFJ Require Export Contraction.

Section Confluence.
  Context {ec : context} {wf : well_formed ec}.

  Inductive parallel : expr -> expr -> Prop :=
  | parallel_inside e e' : head_of e = head_of e' -> Forall2 parallel (operands_of e) (operands_of e') -> parallel e e'
  | parallel_whole e e' t :
      head_of e = head_of e' -> Forall2 parallel (operands_of e) (operands_of e') -> contracts e' t -> parallel e t.

  Lemma parallel_alike e e' : alike parallel e e' -> parallel e e'.
  Proof. intros []. now apply parallel_inside. Qed.

  Lemma parallel_refl e : parallel e e.
  Proof. induction e using operand_induction. apply parallel_inside; auto using Forall2_same. Qed.

  Lemma step_is_parallel e : forall e', step e e' -> parallel e e'.
  Proof.
    induction e as [e IH] using operand_induction. intros e' one. destruct (step_cases _ _ one) as [| [same inner]].
    - apply parallel_whole with e; auto using Forall2_same, parallel_refl.
    - apply parallel_inside; auto. clear one same.
      induction inner; constructor; auto using Forall2_same, parallel_refl with datatypes.
  Qed.

  Lemma parallel_reduces e : forall e', parallel e e' -> reduces e e'.
  Proof.
    induction e as [e IH] using operand_induction. intros t H.
    assert (inside : forall e', head_of e = head_of e' -> Forall2 parallel (operands_of e) (operands_of e') -> reduces e e').
    { intros e' ? all. apply alike_reduces. split; auto. apply (Forall2_weaken _ _ _ _ all). auto. }
    invert H; eauto using reduces_trans, reduces_step, reduces_refl, contracts_step.
  Qed.

  Lemma parallel_keeps_head r r' : parallel r r' -> has_receiver (head_of r) = false -> alike parallel r r'.
  Proof.
    intros [? ? ? ? | ? ? ? ? _ (? & ? & ? & parts & is_redex & _)] is_value; [now split |].
    destruct (redex_shape _ _ _ _ parts is_redex). congruence.
  Qed.

  Definition develops (e d : expr) : Prop := forall e', parallel e e' -> parallel e' d.

  Lemma development_exists e : exists d, develops e d.
  Proof.
    induction e as [e IH] using operand_induction.
    assert (exists ds, Forall2 develops (operands_of e) ds) as (ds & all).
    { induction (operands_of e) as [| a rest later]; [eauto |]. destruct (IH a), later; eauto with datatypes. }
    destruct (alike_with_operands _ _ _ all) as [same developed]. set (d := with_operands e ds) in *. clearbody d. clear all IH.
    assert (towards : forall e', head_of e = head_of e' -> Forall2 parallel (operands_of e) (operands_of e') -> alike parallel e' d).
    { intros e' ?. split; [congruence |]. revert H0. generalize (operands_of e').
      induction developed; intros ? each; invert each; auto. }
    assert ((exists t, contracts d t) \/ forall t, ~ contracts d t) as [(t & last) | none].
    { destruct (reducibility_in d) eqn:kind; eauto using redex_contracts; right; intros ? (? & ? & ? & _ & ? & _); congruence. }
    - exists t. intros t' H. inversion H as [? ? heads each | ? e' ? heads each whole]; subst;
        pose proof (towards _ heads each) as similar.
      + destruct similar. now apply parallel_whole with d.
      + destruct (contracts_related _ parallel_alike _ _ _ parallel_keeps_head whole similar) as (? & again & ?).
        now rewrite (contracts_once _ _ _ last again).
    - exists d. intros t' H. inversion H as [? ? heads each | ? e' ? heads each whole]; subst;
        pose proof (towards _ heads each) as similar.
      + now apply parallel_alike.
      + destruct (contracts_related _ parallel_alike _ _ _ parallel_keeps_head whole similar) as (? & again & _).
        now apply none in again.
  Qed.

  Lemma strip e a : reduces e a -> forall b, parallel e b -> exists d, parallel a d /\ reduces b d.
  Proof.
    induction 1 as [e | e e1 a one _ IH]; intros b other; [eauto using reduces_refl |].
    destruct (development_exists e) as (d & triangle). destruct (IH d) as (last & ? & ?); auto using step_is_parallel.
    exists last. split; [assumption |]. apply reduces_trans with d; auto using parallel_reduces.
  Qed.

  Lemma reductions_meet e a : reduces e a -> forall b, reduces e b -> exists d, reduces a d /\ reduces b d.
  Proof.
    induction 1 as [e | e e1 a one _ IH]; intros b other; [eauto using reduces_refl |].
    destruct (strip _ _ other _ (step_is_parallel _ _ one)) as (d & ? & later). destruct (IH _ later) as (last & ? & ?).
    exists last. split; [assumption |]. apply reduces_trans with d; auto using parallel_reduces.
  Qed.

  (** ** An approximant has Ω wherever a step could be taken *)

  Lemma approximates_by_form A e : directly_approximates A e <-> A = Omega \/ alike directly_approximates A e.
  Proof.
    unfold alike. split; [intros []; simpl; auto 6 |]. intros [-> | [same all]]; [constructor |].
    destruct A, e; invert same; simpl in all;
      repeat match goal with H : Forall2 _ (_ :: _) _ |- _ => invert H end; now constructor.
  Qed.

  Lemma approximate_normal_parts A : approximate_normal A ->
    (forall rule, reducibility_in A <> Redex rule) /\ forall a, In a (operands_of A) -> approximate_normal a.
  Proof.
    unfold reducibility_in, reducibility_of.
    intros H. split; [| destruct H; simpl; rewrite ?Forall_forall in *; intuition (subst; auto)].
    destruct H as [| | | ? [] | r | r | r | D r _ ? ? fails]; try easy; destruct r; cbn -[is_subclass]; try easy;
      try match goal with other : ~ is_object _ |- _ => destruct other; red; eauto end.
    destruct (is_subclass C D) eqn:test; [| easy]. apply is_subclass_sound in test. now apply fails with (As := es) in test.
  Qed.

  Lemma approximate_normal_has_no_step A : approximate_normal A -> normal_form A.
  Proof. induction A using operand_induction. intros is_normal. destruct (approximate_normal_parts _ is_normal). auto using normal_by_parts. Qed.

  Lemma approximates_reduct A : approximate_normal A -> forall e e', directly_approximates A e -> step e e' ->
    directly_approximates A e'.
  Proof.
    induction A as [A IH] using operand_induction. intros is_normal e e' below one.
    destruct (approximate_normal_parts _ is_normal) as [no_redex parts].
    apply approximates_by_form in below as [-> | similar]; [constructor |]. pose proof similar as [same all].
    destruct (step_cases _ _ one) as [(rule & r & args & its & is_redex & _) | [? inner]].
    - destruct (redex_shape _ _ _ _ its is_redex) as [is_access _]. destruct (no_redex rule). rewrite <- is_redex.
      apply (alike_reducibility _ _ _ similar). intros a ? below first. apply approximates_by_form in below as [-> |]; auto.
      destruct (no_redex OmegaRedex). unfold reducibility_in, reducibility_of. destruct (operands_of A); invert first.
      now rewrite same, is_access.
    - apply approximates_by_form. right. split; [congruence |]. apply (one_of_Forall2 _ _ _ _ _ inner all). eauto.
  Qed.

  Lemma same_approximants e e' A : reduces e e' -> approximant A e <-> approximant A e'.
  Proof.
    intros steps. split; intros (is_normal & a & towards & below); (split; [assumption |]); [| eauto using reduces_trans].
    destruct (reductions_meet _ _ towards _ steps) as (d & further & ?). exists d. split; auto.
    clear towards H. induction further; eauto using approximates_reduct.
  Qed.
End Confluence.
