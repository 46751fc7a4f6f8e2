(** * Steps at the head find a head normal form whenever there is one

    The proof is Kashima's. A *standard* reduction takes steps at the head, and then goes on in the same way in each operand. One
    more step keeps a reduction standard, so any reduction can be made so. *)

From PFJ Require Export Contraction.

Definition with_receiver (e r : expr) : expr := with_operands e (r :: tl (operands_of e)).

Lemma with_receiver_form e r args r' : operands_of e = r :: args ->
  head_of (with_receiver e r') = head_of e /\ operands_of (with_receiver e r') = r' :: args.
Proof. unfold with_receiver. intros parts. now rewrite head_with_operands, operands_with_operands; rewrite parts. Qed.

Definition is_value_head (h : head) : bool :=
  match h with HNull | HNew _ => true | HVar _ | HOmega | HField _ | HAssign _ | HInvoke _ | HCast _ => false end.

Lemma head_normal_by_form e : head_normal e <->
  if has_receiver (head_of e) then exists r args, operands_of e = r :: args /\ head_normal r /\ is_value_head (head_of r) = false
  else head_of e <> HOmega.
Proof.
  assert (value : forall r, is_value_head (head_of r) = false <-> r <> Null /\ ~ is_object r).
  { unfold is_object. intros []; simpl; split; try easy; try (split; [easy | now intros (? & ? & ?)]). intros [_ []]. eauto. }
  split.
  - intros []; simpl; try easy; do 2 eexists; (split; [reflexivity |]); now rewrite value.
  - destruct e; simpl; try (now constructor); try easy; intros (? & ? & parts & ? & []%value); invert parts; now constructor.
Qed.

Section Standardisation.
  Context {ec : context} {wf : well_formed ec}.

  (** The step that is furthest down the chain of receivers. Unlike [head_step], it goes through casts. *)
  Inductive step_at_head : expr -> expr -> Prop :=
  | head_contracts e t : contracts e t -> step_at_head e t
  | head_in_receiver e e' r r' args :
      has_receiver (head_of e) = true -> head_of e' = head_of e -> operands_of e = r :: args -> operands_of e' = r' :: args ->
      step_at_head r r' -> step_at_head e e'.

  Inductive steps_at_head : expr -> expr -> Prop :=
  | no_steps e : steps_at_head e e
  | more_steps e e' e'' : step_at_head e e' -> steps_at_head e' e'' -> steps_at_head e e''.

  Lemma steps_at_head_trans e e' e'' : steps_at_head e e' -> steps_at_head e' e'' -> steps_at_head e e''.
  Proof. induction 1; eauto using more_steps. Qed.

  Lemma step_at_head_is_step e e' : step_at_head e e' -> step e e'.
  Proof.
    induction 1 as [| ? ? ? ? ? _ ? before after]; auto using contracts_step. apply step_inside; auto. rewrite before, after.
    now constructor.
  Qed.

  Lemma step_at_head_has_receiver e e' : step_at_head e e' -> has_receiver (head_of e) = true.
  Proof. intros [? ? (? & ? & ? & parts & is_redex & _) |]; auto. now destruct (redex_shape _ _ _ _ parts is_redex). Qed.

  Lemma receiver_first e r args r' rule : operands_of e = r :: args -> step_at_head r r' -> reducibility_in e <> Redex rule.
  Proof. intros parts ?%step_at_head_has_receiver is_redex. destruct (redex_shape _ _ _ _ parts is_redex) as (_ & ? & _). congruence. Qed.

  Lemma step_at_head_once e t : step_at_head e t -> forall t', step_at_head e t' -> t = t'.
  Proof.
    induction 1 as [e t first | e t r r' args _ ? parts ? first IH]; intros t' second;
      inversion second as [e2 t2 other | e2 t2 r2 r2' args2 _ heads2 again after other]; subst; eauto using contracts_once.
    - destruct first as (? & ? & ? & _ & is_redex & _). now apply (receiver_first _ _ _ _ _ again other) in is_redex.
    - destruct other as (? & ? & ? & _ & is_redex & _). now apply (receiver_first _ _ _ _ _ parts first) in is_redex.
    - rewrite parts in again. invert again. apply IH in other as <-. apply same_form; congruence.
  Qed.

  Lemma steps_in_receiver r r' : steps_at_head r r' -> forall e args, has_receiver (head_of e) = true -> operands_of e = r :: args ->
    exists e', steps_at_head e e' /\ head_of e' = head_of e /\ operands_of e' = r' :: args.
  Proof.
    induction 1 as [r | r r1 r' one _ IH]; intros e args is_access parts; [eauto using no_steps |].
    destruct (with_receiver_form _ _ _ r1 parts) as [same next], (IH (with_receiver e r1) args) as (e' & later & ? & ?);
      try congruence.
    exists e'. split; [| split; congruence]. apply more_steps with (with_receiver e r1); eauto using head_in_receiver.
  Qed.

  Inductive standard : expr -> expr -> Prop :=
  | head_then_operands e e' t :
      steps_at_head e e' -> head_of e' = head_of t -> Forall2 standard (operands_of e') (operands_of t) -> standard e t.

  Lemma standard_alike e t : alike standard e t -> standard e t.
  Proof. intros []. eauto using head_then_operands, no_steps. Qed.

  Lemma standard_refl e : standard e e.
  Proof. induction e using operand_induction. apply standard_alike. split; auto using Forall2_same. Qed.

  Lemma standard_step t : forall e t', standard e t -> step t t' -> standard e t'.
  Proof.
    induction t as [t IH] using operand_induction. intros e t' H one. inversion H as [? e1 ? steps same all]; subst.
    destruct (step_cases _ _ one) as [(rule & r & args & parts & is_redex & ->) | [? inner]].
    - destruct (redex_shape _ _ _ _ parts is_redex) as [is_access _]. rewrite parts in all.
      inversion all as [| r0 ? args0 ? first rest its]; subst. inversion first as [? r1 ? inner_steps heads inner]; subst.
      destruct (steps_in_receiver _ _ inner_steps e1 args0) as (e2 & further & same' & parts'); try congruence.
      assert (again : reducibility_in e2 = Redex rule).
      { unfold reducibility_in in *. rewrite parts in is_redex.
        now rewrite parts', same', same, heads, (Forall2_length rest), (Forall2_length inner). }
      pose proof (result_related _ standard_alike _ _ _ _ _ _ parts' again (conj heads inner) rest) as results.
      inversion results as [? e3 ? last]; subst. apply head_then_operands with e3; auto.
      apply (steps_at_head_trans _ _ _ steps), (steps_at_head_trans _ _ _ further), (fun one => more_steps _ _ _ one last), head_contracts.
      now exists rule, r1, args0.
    - apply head_then_operands with e1; [assumption | congruence |]. apply (one_of_Forall2 _ _ _ _ _ inner all). eauto.
  Qed.

  Lemma standardisation e t : reduces e t -> standard e t.
  Proof. intros steps. generalize (standard_refl e). generalize e at 1 3. induction steps; eauto using standard_step. Qed.

  Lemma standard_head_normal t : forall e, standard e t -> head_normal t ->
    exists t', steps_at_head e t' /\ head_normal t' /\ head_of t' = head_of t.
  Proof.
    induction t as [t IH] using operand_induction. intros e H form%head_normal_by_form. inversion H as [? e1 ? steps same all]; subst.
    destruct (has_receiver (head_of t)) eqn:is_access; [| exists e1; now rewrite head_normal_by_form, same, is_access].
    destruct form as (r & args & parts & is_normal & no_value). rewrite parts in *.
    inversion all as [| r0 ? args0 ? first _ its]; subst.
    destruct (IH r (or_introl eq_refl) _ first is_normal) as (r1 & inner & ? & heads).
    destruct (steps_in_receiver _ _ inner e1 args0) as (e2 & ? & same' & ?); try congruence.
    exists e2. rewrite head_normal_by_form, same', same, is_access. rewrite <- heads in no_value. eauto 8 using steps_at_head_trans.
  Qed.

  (** ** No other step makes the way to a head normal form longer *)

  Inductive head_normal_within : nat -> expr -> Prop :=
  | is_there n e : head_normal e -> head_normal_within n e
  | gets_there n e e' : step_at_head e e' -> head_normal_within n e' -> head_normal_within (S n) e.

  Lemma head_steps_suffice e t : reduces e t -> head_normal t -> exists n, head_normal_within n e.
  Proof.
    intros steps%standardisation is_normal. destruct (standard_head_normal _ _ steps is_normal) as (t' & way & ? & _). clear steps.
    induction way as [| ? ? ? ? _ IH]; [exists 0; now constructor |]. destruct IH; eauto using gets_there.
  Qed.

  Lemma head_normal_step e : forall e', head_normal e -> step e e' -> head_normal e' /\ head_of e' = head_of e.
  Proof.
    induction e as [e IH] using operand_induction. intros e' form%head_normal_by_form one. rewrite (head_normal_by_form e').
    destruct (step_cases _ _ one) as [(rule & r & args & parts & is_redex & _) | [<- inner]].
    - exfalso. destruct (redex_shape _ _ _ _ parts is_redex) as [is_access _]. rewrite is_access in form.
      unfold reducibility_in, reducibility_of in is_redex. destruct form as (? & ? & again & is_normal & no_value).
      rewrite again, is_access in is_redex. now destruct is_normal.
    - split; auto. destruct (has_receiver (head_of e)); auto. destruct form as (r & args & parts & is_normal & no_value).
      rewrite parts in *. inversion inner as [? r' ? first |]; subst; eauto.
      destruct (IH r (or_introl eq_refl) _ is_normal first) as [? heads]. rewrite <- heads in no_value. eauto.
  Qed.

  Lemma steps_commute e t : step_at_head e t -> forall e', step e e' -> e' = t \/ exists t', step_at_head e' t' /\ reduces t t'.
  Proof.
    induction 1 as [e t first | e t r r' args is_access same parts parts' first IH]; intros e' one;
      destruct (step_cases _ _ one) as [other | [heads inner]]; eauto using contracts_once.
    - destruct (contracts_related _ alike_reduces e e' t reduces_keeps_head first) as (? & ? & ?); eauto using head_contracts.
      split; auto using one_of_reduces.
    - destruct other as (? & ? & ? & _ & is_redex & _). now apply (receiver_first _ _ _ _ _ parts first) in is_redex.
    - assert (after : forall r1 r1' args1, operands_of e' = r1 :: args1 -> step_at_head r1 r1' ->
        Forall2 reduces (r' :: args) (r1' :: args1) ->
                exists t', step_at_head e' t' /\ reduces t t').
      { intros r1 r1' args1 its ? ?. destruct (with_receiver_form _ _ _ r1' its) as [? new]. exists (with_receiver e' r1'). split.
        - apply head_in_receiver with r1 r1' args1; congruence.
        - apply alike_reduces. split; congruence. }
      rewrite parts in inner. inversion inner as [? r1 ? in_receiver | ? ? args1 in_argument]; subst.
      + destruct (IH _ in_receiver) as [-> | (r1' & ? & ?)]; [left; apply same_form; congruence |].
        right. apply (after r1 r1' args); auto using Forall2_same, reduces_refl.
      + right. apply (after r r' args1); auto using one_of_reduces, reduces_refl.
  Qed.

  Lemma within_more n e : head_normal_within n e -> head_normal_within (S n) e.
  Proof. induction 1; eauto using is_there, gets_there. Qed.

  Lemma within_after n : forall e e', reduces e e' -> head_normal_within n e -> head_normal_within n e'.
  Proof.
    induction n as [n IH] using lt_wf_ind. induction 1 as [| e e1 e' one _ later]; auto. intros within. apply later.
    inversion within as [? ? is_normal | fewer ? t first rest]; subst; [apply is_there, (head_normal_step _ _ is_normal one) |].
    destruct (steps_commute _ _ first _ one) as [-> | (t' & ? & ?)]; [now apply within_more | eauto using gets_there].
  Qed.
End Standardisation.
