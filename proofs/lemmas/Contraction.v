(** * Reduction, for all forms of expression at once

    A step contracts the whole expression, or is a step of one operand. Whether an expression is a redex depends only on its head
    and its receiver's. And if two redexes have related parts, then their results are related. Confluence, standardisation and
    the machine all rest on these three facts, and need not go through the rules again. *)

From PFJ Require Export HeadReduction Machine.

(** ** Lists that are related item by item *)

Lemma Forall2_length {A B} {R : A -> B -> Prop} {xs ys} : Forall2 R xs ys -> length xs = length ys.
Proof. induction 1; simpl; auto. Qed.

Lemma Forall2_nth {A B} {R : A -> B -> Prop} {xs ys} i x y : Forall2 R xs ys -> i < length xs -> R (nth i xs x) (nth i ys y).
Proof. intros all. revert i. induction all; intros [| i]; simpl; intros; auto with arith; lia. Qed.

Lemma Forall2_partner {A B} {R : A -> B -> Prop} {xs ys i x} : Forall2 R xs ys -> xs !! i = Some x ->
  exists y, ys !! i = Some y /\ R x y.
Proof. intros all. revert i. induction all; intros [| i] found; simpl in *; try easy; [invert found |]; eauto. Qed.

Lemma Forall2_replace {A B} (R : A -> B -> Prop) xs ys i x y : Forall2 R xs ys -> R x y ->
  Forall2 R (replace i x xs) (replace i y ys).
Proof. intros all ?. revert i. induction all; intros [| i]; simpl; auto. Qed.

Lemma Forall2_weaken {A B} (R Q : A -> B -> Prop) xs ys :
  Forall2 R xs ys -> (forall x y, In x xs -> In y ys -> R x y -> Q x y) -> Forall2 Q xs ys.
Proof. induction 1; simpl; constructor; auto. Qed.

Lemma Forall2_same {A} (R : A -> A -> Prop) xs : (forall x, In x xs -> R x x) -> Forall2 R xs xs.
Proof. induction xs; simpl; auto. Qed.

Lemma Forall2_maps {A B C} (R : B -> C -> Prop) (f : A -> B) (g : A -> C) xs :
  (forall x, In x xs -> R (f x) (g x)) -> Forall2 R (map f xs) (map g xs).
Proof. induction xs; simpl; auto. Qed.

Lemma Forall2_lookup {A B} (R : A -> B -> Prop) vs ws x : Forall2 R vs ws -> forall xs,
  match lookup x (combine xs vs), lookup x (combine xs ws) with Some v, Some w => R v w | None, None => True | _, _ => False end.
Proof. induction 1 as [| ? ? ? ? ? _ IH]; intros [| other xs]; simpl; auto. destruct (x =? other); [auto | apply IH]. Qed.

(** Just one item changes. *)
Inductive one_of {A} (R : A -> A -> Prop) : list A -> list A -> Prop :=
| one_here x y rest : R x y -> one_of R (x :: rest) (y :: rest)
| one_later x xs ys : one_of R xs ys -> one_of R (x :: xs) (x :: ys).

Lemma one_of_replace {A} (R : A -> A -> Prop) xs ys :
  one_of R xs ys <-> exists i x y, xs !! i = Some x /\ R x y /\ ys = replace i y xs.
Proof.
  split.
  - induction 1 as [x y | ? ? ? _ (i & x & y & ? & ? & ->)]; [now exists 0, x, y | now exists (S i), x, y].
  - intros (i & x & y & found & ? & ->). revert i found. induction xs; intros [| i] found; invert found; constructor; auto.
Qed.

(** Whatever is related to the old items is related to the new ones. *)
Lemma one_of_Forall2 {A B} (R : B -> B -> Prop) (Q : A -> B -> Prop) xs ys zs :
  one_of R ys zs -> Forall2 Q xs ys -> (forall x y z, In x xs -> In y ys -> Q x y -> R y z -> Q x z) -> Forall2 Q xs zs.
Proof. intros one. revert xs. induction one; intros whole all each; invert all; simpl in *; constructor; eauto 7. Qed.

(** ** Heads and operands *)

Lemma operand_induction (P : expr -> Prop) : (forall e, (forall a, In a (operands_of e) -> P a) -> P e) -> forall e, P e.
Proof.
  intros each. induction e using expr_induction; apply each; simpl; rewrite ?Forall_forall in *; intuition (subst; auto).
Qed.

Lemma same_form e e' : head_of e = head_of e' -> operands_of e = operands_of e' -> e = e'.
Proof. destruct e, e'; simpl; congruence. Qed.

Definition with_operands (e : expr) (es : list expr) : expr :=
  match e, es with
  | New C _, _ => New C es
  | Field _ f, [r] => Field r f
  | Assign _ f _, [r; v] => Assign r f v
  | Invoke _ m _, r :: args => Invoke r m args
  | Cast C _, [r] => Cast C r
  | _, _ => e
  end.

Lemma head_with_operands e es : head_of (with_operands e es) = head_of e.
Proof. now destruct e, es as [| ? [| ? []]]. Qed.

Lemma operands_with_operands e es : length (operands_of e) = length es -> operands_of (with_operands e es) = es.
Proof. now destruct e, es as [| ? [| ? []]]. Qed.

(** The same head, and related operands. *)
Definition alike (R : expr -> expr -> Prop) (e e' : expr) : Prop :=
  head_of e = head_of e' /\ Forall2 R (operands_of e) (operands_of e').

Lemma alike_with_operands R e es : Forall2 R (operands_of e) es -> alike R e (with_operands e es).
Proof. intros all. split; [now rewrite head_with_operands | now rewrite operands_with_operands by apply (Forall2_length all)]. Qed.

Lemma receiver_exists e : has_receiver (head_of e) = true -> exists r args, operands_of e = r :: args.
Proof. destruct e; simpl; eauto; easy. Qed.

Lemma subst_form s e : (forall x, e <> Var x) ->
  head_of (subst s e) = head_of e /\ operands_of (subst s e) = map (subst s) (operands_of e).
Proof. destruct e; auto. intros other. now destruct (other x). Qed.

Lemma variable_or_not e : (exists x, e = Var x) \/ forall x, e <> Var x.
Proof. destruct e; eauto; now right. Qed.

Section Contraction.
  Context {ec : context}.

  Definition reducibility_in (e : expr) : reducibility :=
    match operands_of e with
    | r :: args => reducibility_of (head_of e) (length args) (head_of r) (length (operands_of r))
    | [] => Inert
    end.

  Definition result_of (rule : redex) (r : expr) (args : list expr) : expr :=
    match rule with
    | FieldRedex i => nth i (operands_of r) Omega
    | AssignRedex i => with_operands r (replace i (hd Omega args) (operands_of r))
    | InvokeRedex xs body => subst (combine (this :: xs) (r :: args)) body
    | CastRedex | OmegaRedex => r
    end.

  (** The whole expression is a redex, and this is its result. *)
  Definition contracts (e t : expr) : Prop :=
    exists rule r args, operands_of e = r :: args /\ reducibility_in e = Redex rule /\ t = result_of rule r args.

  Lemma contracts_once e t t' : contracts e t -> contracts e t' -> t = t'.
  Proof. intros (? & ? & ? & ? & ? & ->) (? & ? & ? & ? & ? & ->). congruence. Qed.

  Lemma redex_contracts e rule : reducibility_in e = Redex rule -> exists t, contracts e t.
  Proof. unfold contracts, reducibility_in. destruct (operands_of e); [easy | eauto 7]. Qed.

  Ltac by_cases H := repeat match type of H with
    | context [match ?x with _ => _ end] => first [is_var x; destruct x | destruct x eqn:?]; simpl in H; try discriminate H
    end.

  (** What a redex's two heads say of it. *)
  Lemma redex_shape e r args rule : operands_of e = r :: args -> reducibility_in e = Redex rule ->
    has_receiver (head_of e) = true /\ has_receiver (head_of r) = false /\
    match rule with FieldRedex i => i < length (operands_of r) | AssignRedex _ => args <> [] | _ => True end.
  Proof.
    unfold reducibility_in, reducibility_of. intros parts H. rewrite parts in H.
    destruct e; invert parts; simpl in H; try easy; destruct r; simpl in H; by_cases H; invert H; simpl; repeat split; try easy.
    edestruct position_in_sound as (? & position); eauto. apply Nat.eqb_eq in Heqb as ->. apply nth_error_Some. congruence.
  Qed.

  Lemma contracts_step e t : contracts e t -> step e t.
  Proof.
    intros (rule & r & args & parts & H & ->). unfold reducibility_in, reducibility_of in H. rewrite parts in H.
    destruct e; invert parts; simpl in H; try easy; destruct r; simpl in H; by_cases H; invert H; simpl;
      try (constructor; auto using is_subclass_sound; now apply Nat.eqb_eq);
      apply Nat.eqb_eq in Heqb; edestruct position_in_sound as (? & position); eauto; econstructor; eauto.
    destruct (nth_partner es position) as (? & found); auto. now rewrite (nth_error_nth _ _ _ found).
  Qed.

  Lemma step_inside e e' : head_of e = head_of e' -> one_of step (operands_of e) (operands_of e') -> step e e'.
  Proof.
    destruct e, e'; intros same one; invert same; simpl in one;
      try (apply one_of_replace in one as (? & ? & ? & ? & ? & ->); eapply C_new; eauto; fail);
      repeat match goal with H : one_of _ [] _ |- _ => invert H | H : one_of _ (_ :: _) _ |- _ => invert H end; try now constructor.
    match goal with H : one_of _ _ _ |- _ => apply one_of_replace in H as (? & ? & ? & ? & ? & ->) end.
    eapply C_invoke_argument; eauto.
  Qed.

  Lemma one_of_length {A} {R : A -> A -> Prop} {xs ys} : one_of R xs ys -> length xs = length ys.
  Proof. induction 1; simpl; auto. Qed.

  Lemma step_with_operands e es : one_of step (operands_of e) es -> step e (with_operands e es).
  Proof. intros one. apply step_inside; [now rewrite head_with_operands | now rewrite operands_with_operands by apply (one_of_length one)]. Qed.

  Lemma step_in_operand e a a' : In a (operands_of e) -> step a a' -> exists e', step e e'.
  Proof.
    intros inside one. apply In_nth_error in inside as (i & found).
    eexists. apply step_with_operands, one_of_replace. eauto 6.
  Qed.

  Lemma alike_reduces e e' : alike reduces e e' -> reduces e e'.
  Proof.
    assert (lift : forall es es', Forall2 reduces es es' -> forall K : list expr -> expr,
              (forall xs ys, length xs = length es -> one_of step xs ys -> step (K xs) (K ys)) -> reduces (K es) (K es')).
    { induction 1 as [| a a' es es' first _ IH]; intros K closed; [constructor |]. apply reduces_trans with (K (a' :: es)).
      - apply (reduces_inside (fun a => K (a :: es))); auto using one_here.
      - apply (IH (fun es => K (a' :: es))). intros. apply closed; simpl; auto using one_later. }
    intros [same all]. pose proof (Forall2_length all).
    rewrite <- (same_form (with_operands e (operands_of e)) e) at 1 by auto using head_with_operands, operands_with_operands.
    rewrite <- (same_form (with_operands e (operands_of e')) e') by (rewrite ?head_with_operands; auto using operands_with_operands).
    apply lift; auto. intros xs ys count one. pose proof (one_of_length one).
    apply step_inside; [now rewrite !head_with_operands | now rewrite !operands_with_operands by congruence].
  Qed.

  Lemma alike_reducibility R e e' :
    alike R e e' -> (forall r r', R r r' -> hd_error (operands_of e) = Some r -> alike R r r') ->
      reducibility_in e = reducibility_in e'.
  Proof.
    unfold reducibility_in. intros [-> all] receivers. destruct all as [| r r' ? ? first rest]; auto.
    destruct (receivers _ _ first eq_refl) as [-> inner]. now rewrite (Forall2_length rest), (Forall2_length inner).
  Qed.

  Section Related.
    Context (R : expr -> expr -> Prop) (compatible : forall e e', alike R e e' -> R e e').

    Lemma subst_related xs vs ws e : Forall2 R vs ws -> R (subst (combine xs vs) e) (subst (combine xs ws) e).
    Proof.
      intros all. induction e as [e IH] using operand_induction. destruct (variable_or_not e) as [(x & ->) | other].
      - pose proof (Forall2_lookup R _ _ x all xs) as found. simpl. destruct (lookup x _), (lookup x _); try easy.
        apply compatible. split; simpl; auto.
      - apply compatible. destruct (subst_form (combine xs vs) e other) as [? first], (subst_form (combine xs ws) e other) as [? second].
        split; [congruence |]. rewrite first, second. now apply Forall2_maps.
    Qed.

    Lemma result_related e rule r r' args args' :
      operands_of e = r :: args -> reducibility_in e = Redex rule -> alike R r r' -> Forall2 R args args' ->
      R (result_of rule r args) (result_of rule r' args').
    Proof.
      intros parts is_redex receivers all. destruct (redex_shape _ _ _ _ parts is_redex) as (_ & _ & shape).
      pose proof receivers as [same inner]. destruct rule; cbn [result_of]; auto using subst_related; [now apply Forall2_nth |].
      apply compatible. split; [now rewrite !head_with_operands |].
      rewrite !operands_with_operands by now rewrite replace_length. apply Forall2_replace; auto. now destruct all.
    Qed.

    (** A redex stays one when its parts change, so long as a receiver that is a value keeps its head. *)
    Lemma contracts_related e e' t :
      (forall r r', R r r' -> has_receiver (head_of r) = false -> alike R r r') ->
      contracts e t -> alike R e e' -> exists t', contracts e' t' /\ R t t'.
    Proof.
      intros stable (rule & r & args & parts & is_redex & ->) similar.
      destruct (redex_shape _ _ _ _ parts is_redex) as (_ & is_value & _).
      assert (same : reducibility_in e = reducibility_in e').
      { apply (alike_reducibility R); auto. rewrite parts. intros ? ? ? first. invert first. auto. }
      destruct similar as [_ all]. rewrite parts in all. inversion all as [| ? r' ? args']; subst.
      exists (result_of rule r' args'). split; [exists rule, r', args'; intuition congruence | eauto using result_related].
    Qed.
  End Related.

  Context {wf : well_formed ec}.

  Lemma slot_of C i f D : fields C !! i = Some (f, D) -> position_in f (fields C) = Some i.
  Proof.
    intros position. destruct (position_in_complete _ _ _ (position_ftype _ _ _ _ position)) as (j & found).
    destruct (position_in_sound _ _ _ found). rewrite found. f_equal. eauto using position_unique.
  Qed.

  Lemma step_cases e e' : step e e' -> contracts e e' \/ head_of e = head_of e' /\ one_of step (operands_of e) (operands_of e').
  Proof.
    intros [];
      try (right; split; [reflexivity |]; simpl; repeat (first [now apply one_here | apply one_later]); apply one_of_replace;
        eauto 6; fail);
      left; unfold contracts, reducibility_in, reducibility_of; do 3 eexists; (split; [reflexivity |]); cbn -[is_subclass];
      try (erewrite slot_of by eauto); try (rewrite is_subclass_complete by auto);
      repeat match goal with H : _ = _ |- _ => rewrite H end; rewrite ?Nat.eqb_refl; (split; [reflexivity |]); auto.
    simpl. symmetry. now apply nth_error_nth.
  Qed.

  Lemma one_of_reduces es es' : one_of step es es' -> Forall2 reduces es es'.
  Proof. induction 1; constructor; eauto using Forall2_same, reduces_refl, reduces_step. Qed.

  (** An object, a variable, null and Ω keep their heads. *)
  Lemma reduces_keeps_head r r' : reduces r r' -> has_receiver (head_of r) = false -> alike reduces r r'.
  Proof.
    induction 1 as [r | r r1 r' one _ IH]; intros is_value; [split; auto using Forall2_same, reduces_refl |].
    destruct (step_cases _ _ one) as [(? & ? & ? & parts & is_redex & _) | [same inner]].
    - destruct (redex_shape _ _ _ _ parts is_redex). congruence.
    - destruct IH as [? later]; [congruence |]. split; [congruence |]. apply one_of_reduces in inner. revert later.
      generalize (operands_of r'). induction inner; intros ? later; invert later; eauto using reduces_trans.
  Qed.

  Lemma normal_by_parts e :
    (forall rule, reducibility_in e <> Redex rule) -> (forall a, In a (operands_of e) -> normal_form a) -> normal_form e.
  Proof.
    intros no_redex parts e' one. destruct (step_cases _ _ one) as [(? & ? & ? & _ & is_redex & _) | [_ inner]];
      [now apply no_redex in is_redex |].
    apply one_of_replace in inner as (? & ? & ? & found & ? & _). eapply parts; eauto using nth_error_In.
  Qed.
End Contraction.
