(** * Facts about sequences, and the tactics that the other files share *)

From Coq Require Export Arith Lia.
From PFJ Require Export Reduction.

Ltac invert H := inversion H; subst; clear H.

(** Takes apart each conjunction and existential that is assumed. *)
Ltac unpack := repeat match goal with
  | H : _ /\ _ |- _ => destruct H
  | H : exists _, _ |- _ => destruct H
  end.

(** Two results of one look-up are the same. *)
Ltac same_result := repeat match goal with
  | H : ?x = Some _, H' : ?x = Some _ |- _ => rewrite H in H'; invert H'
  end.

Lemma nth_map_inv {A B} (f : A -> B) xs i y : map f xs !! i = Some y -> exists x, xs !! i = Some x /\ y = f x.
Proof. rewrite nth_error_map. destruct (xs !! i); intros H; invert H. eauto. Qed.

Ltac unmap := repeat match goal with
  | H : map _ _ !! _ = Some _ |- _ => apply nth_map_inv in H; destruct H as (? & H & ?); subst
  end.

Lemma nth_partner {A B} {xs : list A} (ys : list B) {i x} :
  xs !! i = Some x -> length xs = length ys -> exists y, ys !! i = Some y.
Proof.
  intros found same. destruct (ys !! i) eqn:missing; eauto.
  apply nth_error_None in missing. rewrite <- same in missing. apply nth_error_None in missing. congruence.
Qed.

Lemma replace_length {A} i (x : A) xs : length (replace i x xs) = length xs.
Proof. revert i. induction xs; destruct i; simpl; auto. Qed.

Global Hint Extern 1 (length (map ?f ?xs) = _) => rewrite (map_length f xs) : core.
Global Hint Extern 1 (length (replace ?i ?x ?xs) = _) => rewrite (replace_length i x xs) : core.

Lemma nth_replace_same {A} i (x old : A) xs : xs !! i = Some old -> replace i x xs !! i = Some x.
Proof. revert i. induction xs; destruct i; simpl; auto; discriminate. Qed.

Lemma nth_replace_other {A} i j (x : A) xs : j <> i -> replace i x xs !! j = xs !! j.
Proof. revert i j. induction xs; destruct i, j; simpl; auto; congruence. Qed.

Lemma nth_replace_inv {A} i j (x y : A) xs :
  replace i x xs !! j = Some y -> (j = i /\ y = x) \/ (j <> i /\ xs !! j = Some y).
Proof.
  intros H. destruct (Nat.eq_dec j i) as [-> | other].
  - destruct (nth_partner xs H (replace_length _ _ _)) as (old & found).
    rewrite (nth_replace_same _ _ _ _ found) in H. invert H. auto.
  - rewrite nth_replace_other in H; auto.
Qed.

(** The two cases of a look-up in a sequence with one item replaced. *)
Ltac replaced := match goal with
  | H : replace _ _ _ !! _ = Some _ |- _ => apply nth_replace_inv in H; destruct H as [[? ?] | [? H]]; subst
  end.

Lemma in_replace {A} i (x y : A) xs : In y (replace i x xs) -> y = x \/ In y xs.
Proof. intros inside. apply In_nth_error in inside as (j & found). replaced; eauto using nth_error_In. Qed.

Lemma nth_combine {A B} (xs : list A) (ys : list B) i x y :
  combine xs ys !! i = Some (x, y) <-> xs !! i = Some x /\ ys !! i = Some y.
Proof.
  revert ys i. induction xs; destruct ys, i; simpl; try apply IHxs; intuition congruence.
Qed.

Lemma in_combine {A B} (xs : list A) (ys : list B) x y :
  In (x, y) (combine xs ys) <-> exists i, xs !! i = Some x /\ ys !! i = Some y.
Proof.
  split.
  - intros H. apply In_nth_error in H as (i & H). exists i. now apply nth_combine.
  - intros (i & H). apply nth_error_In with i. now apply nth_combine.
Qed.

Lemma firsts_combine {A B} (xs : list A) (ys : list B) : length xs = length ys -> map fst (combine xs ys) = xs.
Proof. revert ys. induction xs; destruct ys; simpl; intros; try discriminate; f_equal; auto. Qed.

Lemma combine_firsts_seconds {A B} (pairs : list (A * B)) : combine (map fst pairs) (map snd pairs) = pairs.
Proof. induction pairs as [| [] ]; simpl; congruence. Qed.

Lemma lookup_in {A} x (a : A) pairs : lookup x pairs = Some a -> In (x, a) pairs.
Proof.
  induction pairs as [| [y b] ]; simpl; [discriminate |].
  destruct (String.eqb_spec x y); intuition congruence.
Qed.

Lemma in_lookup {A} x (a : A) pairs : NoDup (map fst pairs) -> In (x, a) pairs -> lookup x pairs = Some a.
Proof.
  induction pairs as [| [y b] ]; simpl; [easy |]. intros unique [same | later]; invert unique.
  - invert same. now rewrite String.eqb_refl.
  - destruct (String.eqb_spec x y) as [-> |]; auto. now apply (in_map fst) in later.
Qed.

Lemma unique_key {A} (pairs : list (name * A)) x a b : NoDup (map fst pairs) -> In (x, a) pairs -> In (x, b) pairs -> a = b.
Proof. intros unique first second. apply in_lookup in first, second; congruence. Qed.

Lemma find_app {A} (test : A -> bool) xs ys :
  find test (xs ++ ys) = match find test xs with Some x => Some x | None => find test ys end.
Proof. induction xs; simpl; auto. now destruct (test a). Qed.

Lemma find_exists {A} (test : A -> bool) xs x : In x xs -> test x = true -> exists y, find test xs = Some y.
Proof.
  intros inside passes. destruct (find test xs) eqn:none; eauto.
  apply (find_none _ _ none) in inside. congruence.
Qed.

Lemma subst_operand xs vs i x v :
  NoDup xs -> length xs = length vs -> xs !! i = Some x -> vs !! i = Some v -> subst (combine xs vs) (Var x) = v.
Proof.
  intros. simpl. rewrite (in_lookup x v); auto.
  - now rewrite firsts_combine.
  - apply in_combine. eauto.
Qed.

Lemma expr_induction (P : expr -> Prop) :
  (forall x, P (Var x)) -> P Null -> P Omega ->
  (forall e f, P e -> P (Field e f)) ->
  (forall e f e', P e -> P e' -> P (Assign e f e')) ->
  (forall e m es, P e -> Forall P es -> P (Invoke e m es)) ->
  (forall C es, Forall P es -> P (New C es)) ->
  (forall C e, P e -> P (Cast C e)) ->
  forall e, P e.
Proof.
  intros var null omega field assign invoke new cast. fix IH 1.
  destruct e; [apply var | apply null | apply omega | apply field, IH | apply assign; apply IH
              | apply invoke; [apply IH |] | apply new | apply cast, IH];
    induction es; constructor; [apply IH | assumption | apply IH | assumption].
Qed.

Lemma subst_nothing e : subst [] e = e.
Proof.
  induction e using expr_induction; simpl; f_equal; auto; rewrite <- map_id; now apply map_ext_Forall.
Qed.

(** A filter says of a property that it holds "in the end": from some depth on, or once an environment says enough. All that
    the proofs need is that finitely many such properties hold in the end together. *)
Record is_a_filter {X} (in_the_end : (X -> Prop) -> Prop) : Prop := {
  filter_true : in_the_end (fun _ => True);
  filter_weaken : forall P Q : X -> Prop, in_the_end P -> (forall x, P x -> Q x) -> in_the_end Q;
  filter_both : forall P Q, in_the_end P -> in_the_end Q -> in_the_end (fun x => P x /\ Q x);
}.

Section Filter.
  Context {X} {F : (X -> Prop) -> Prop} (is_filter : is_a_filter F).

  Lemma filter_always (P : X -> Prop) : (forall x, P x) -> F P.
  Proof. intros. apply (filter_weaken _ is_filter _ _ (filter_true _ is_filter)). auto. Qed.

  (** A property that holds in the end may be assumed while proving another. *)
  Lemma filter_use (P Q : X -> Prop) : F P -> F (fun x => P x -> Q x) -> F Q.
  Proof. intros first second. apply (filter_weaken _ is_filter _ _ (filter_both _ is_filter _ _ first second)). tauto. Qed.

  Lemma filter_each {A} (items : list A) (P : A -> X -> Prop) :
    (forall a, In a items -> F (P a)) -> F (fun x => forall a, In a items -> P a x).
  Proof.
    induction items as [| first rest IH]; intros each.
    - now apply filter_always.
    - apply (filter_use _ _ (each first (or_introl eq_refl))).
      apply (filter_weaken _ is_filter _ _ (IH (fun a inside => each a (or_intror inside)))).
      intros x later now a [<- | inside]; auto.
  Qed.

  Lemma filter_each_position {A B C} (xs : list A) (ys : list B) (zs : list C) (P : A -> B -> C -> X -> Prop) :
    (forall i a b c, xs !! i = Some a -> ys !! i = Some b -> zs !! i = Some c -> F (P a b c)) ->
    F (fun x => forall i a b c, xs !! i = Some a -> ys !! i = Some b -> zs !! i = Some c -> P a b c x).
  Proof.
    intros each. eapply (filter_weaken _ is_filter).
    - apply (filter_each (combine (combine xs ys) zs) (fun '(a, b, c) => P a b c)).
      intros [[a b] c] inside. apply in_combine in inside as (i & both & ?). apply nth_combine in both as []. eauto.
    - intros x all i a b c ? ? ?. apply (all (a, b, c)), in_combine. exists i. now rewrite nth_combine.
  Qed.
End Filter.
