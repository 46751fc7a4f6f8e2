(** * Progress, and programs without casts *)

From PFJ Require Export Contraction.

Section Progress.
  Context {ec : context} {wf : well_formed ec}.

  (** No rule applies to a well-typed access on a value only if that is null, or the cast fails. *)
  Lemma typed_stuck Γ e C : typed Γ e C -> reducibility_in e = Stuck -> null_dereference e \/ failed_cast e.
  Proof.
    assert (slots : forall D C0 es f F (rule : nat -> redex), typed Γ (New C0 es) D -> ftype D f = Some F ->
              match position_in f (fields C0) with
              | Some slot => if Nat.eqb (length es) (length (fields C0)) then Redex (rule slot) else Stuck
              | None => Stuck
              end <> Stuck).
    { intros D C0 es f F rule object visible. apply typed_new_inv in object as (sub & _ & -> & _).
      destruct (position_in_complete _ _ _ (ftype_subclass _ _ _ _ sub visible)) as (? & ->). now rewrite Nat.eqb_refl. }
    intros T. apply typed_inv in T as (C0 & _ & T). unfold reducibility_in, reducibility_of.
    destruct e as [| | | r f | r f v | r m args | ? [] | D r]; try easy; destruct r; cbn -[is_subclass]; try easy;
      try (left; now constructor); intros is_stuck; unpack.
    - edestruct slots; eauto.
    - edestruct slots; eauto.
    - apply typed_new_inv in H as (sub & _). apply (mtype_subclass _ _ _ _ sub) in H0.
      destruct (mtype_mbody _ _ _ _ H0) as (xs & ? & found).
      destruct (mbody_parameters _ _ _ _ _ _ H0 found) as [count _], H1 as [count' _].
      now rewrite found, count, count', Nat.eqb_refl in is_stuck.
    - right. do 3 eexists. split; [reflexivity |]. intros sub. now rewrite (is_subclass_complete _ _ sub) in is_stuck.
  Qed.

  Lemma operand_typed Γ e C a : typed Γ e C -> In a (operands_of e) -> exists D, typed Γ a D.
  Proof.
    induction 1; simpl; intuition (subst; eauto); match goal with H : In _ _ |- _ => apply In_nth_error in H as (i & found) end.
    - destruct (nth_partner Cs found); eauto.
    - destruct (nth_partner (fields C) found) as ([] & ?); eauto.
  Qed.

  Lemma contains_typed Γ (P Q : expr -> Prop) e C :
    (forall e C, typed Γ e C -> P e -> Q e) -> typed Γ e C -> contains P e -> contains Q e.
  Proof.
    intros each T H. revert C T. induction H as [| e a inside]; intros C T; [eauto using contains_here |].
    destruct (operand_typed _ _ _ _ T inside). eauto using contains_inside.
  Qed.

  Lemma typed_progress e : forall C, typed [] e C ->
    is_value e \/ (exists e', step e e') \/ contains (fun part => null_dereference part \/ failed_cast part \/ part = Omega) e.
  Proof.
    induction e as [e IH] using operand_induction. intros C T.
    set (P := fun part => null_dereference part \/ failed_cast part \/ part = Omega).
    assert ((forall a, In a (operands_of e) -> is_value a) \/ (exists e', step e e') \/ contains P e) as [values | ]; auto.
    { assert (each : forall a, In a (operands_of e) -> is_value a \/ (exists e', step e e') \/ contains P e).
      { intros a inside. destruct (operand_typed _ _ _ _ T inside) as (D & typed_a).
        destruct (IH _ inside _ typed_a) as [| [(? & one) | deeper]]; auto; right.
        - left. exact (step_in_operand _ _ _ inside one).
        - right. now apply contains_inside with a. }
      clear IH. induction (operands_of e) as [| a rest later]; [now left |].
      destruct (each a (or_introl eq_refl)); auto. destruct later; auto. { intros. apply each. now right. }
      left. intros ? [<- |]; auto. }
    destruct (reducibility_in e) eqn:kind.
    - destruct (redex_contracts _ _ kind). eauto using contracts_step.
    - right. right. apply contains_here. destruct (typed_stuck _ _ _ T kind); red; auto.
    - unfold reducibility_in, reducibility_of in kind.
      destruct e as [x | | | r ? | r ? ? | r ? ? | | ? r]; auto using is_value;
        try (destruct (values r); [simpl; auto | ..]; cbn -[is_subclass] in kind;
             repeat match type of kind with context [match ?x with _ => _ end] => destruct x end; discriminate).
      + now apply typed_inv in T as (? & _ & []).
      + right. right. apply contains_here. red. auto.
  Qed.

  (** ** A program without casts never comes to have one *)

  Lemma cast_free_parts e : cast_free e <-> (forall C, head_of e <> HCast C) /\ forall a, In a (operands_of e) -> cast_free a.
  Proof.
    unfold cast_free. split.
    - intros none. split; [| eauto using contains_inside]. intros C same. destruct e; invert same. eauto using contains_here.
    - intros [other parts] H. invert H; [unpack; subst; now eapply other | eapply parts; eauto].
  Qed.

  Lemma subst_cast_free xs vs e : (forall v, In v vs -> cast_free v) -> cast_free e -> cast_free (subst (combine xs vs) e).
  Proof.
    intros values. induction e as [e IH] using operand_induction. intros free. destruct (variable_or_not e) as [(x & ->) | other].
    - simpl. destruct (lookup x _) eqn:found; auto. apply lookup_in, in_combine_r in found. auto.
    - apply cast_free_parts in free as []. apply cast_free_parts. destruct (subst_form (combine xs vs) e other) as [-> ->].
      split; auto. intros ? inside. apply in_map_iff in inside as (? & <- & ?). auto.
  Qed.

  Lemma step_cast_free e e' : cast_free_program ec -> step e e' -> cast_free e -> cast_free e'.
  Proof.
    intros bodies. induction 1; intros free; apply cast_free_parts in free as [other parts]; simpl in other, parts;
      try (now edestruct other; eauto); auto;
      try (pose proof (proj2 (proj1 (cast_free_parts _) (parts (New _ _) (or_introl eq_refl)))) as inner; simpl in inner);
      try (apply cast_free_parts; split; [easy |]; simpl; intros part inside; repeat destruct inside as [<- | inside];
           try (apply in_replace in inside as [-> | inside]); eauto 6 using nth_error_In; fail).
    - eauto using nth_error_In.
    - apply subst_cast_free; auto. unfold mbody in H. destruct (method_of C m) eqn:found; invert H.
      apply method_declaration in found as (_ & d & inside & own). apply in_ancestry in inside as []. eauto.
  Qed.
End Progress.

Fixpoint has_cast (e : expr) : bool :=
  match e with
  | Var _ | Null | Omega => false
  | Field e _ => has_cast e
  | Assign e _ e' => has_cast e || has_cast e'
  | Invoke e _ es => has_cast e || existsb has_cast es
  | New _ es => existsb has_cast es
  | Cast _ _ => true
  end.

Lemma has_cast_complete e : has_cast e = false -> cast_free e.
Proof.
  intros none H. enough (has_cast e = true) by congruence. clear none. induction H as [? (? & ? & ->) | e a inside _ IH]; auto.
  destruct e; simpl in *; rewrite ?orb_true_iff, ?existsb_exists; intuition (subst; eauto).
Qed.
