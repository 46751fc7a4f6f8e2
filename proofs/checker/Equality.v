(** * Tests for equality *)

From PFJ Require Export TypeChecking Labels.

Section Sequences.
  Context {A : Type} (same : A -> A -> bool).

  Fixpoint same_list (xs ys : list A) : bool :=
    match xs, ys with
    | [], [] => true
    | x :: xs, y :: ys => same x y &&& same_list xs ys
    | _, _ => false
    end.

  Definition includes (whole part : list A) : bool := forallb (fun x => existsb (same x) whole) part.
End Sequences.

Fixpoint same_expr (a b : expr) : bool :=
  match a, b with
  | Var x, Var y => x =? y
  | Null, Null | Omega, Omega => true
  | Field e f, Field e' f' => (f =? f') &&& same_expr e e'
  | Assign e f v, Assign e' f' v' => (f =? f') &&& same_expr e e' &&& same_expr v v'
  | Invoke e m es, Invoke e' m' es' => (m =? m') &&& same_expr e e' &&& same_list same_expr es es'
  | New C es, New C' es' => (C =? C') &&& same_list same_expr es es'
  | Cast C e, Cast C' e' => (C =? C') &&& same_expr e e'
  | _, _ => false
  end.

Definition same_visibility (h h' : visibility) : bool :=
  match h, h' with Plain, Plain => true | Hidden B, Hidden B' => B =? B' | _, _ => false end.

Fixpoint same_pred (a b : pred) : bool :=
  match a, b with
  | Top, Top | NullPred, NullPred => true
  | Obj σ, Obj σ' => same_list same_entry σ σ'
  | _, _ => false
  end
with same_entry (a b : entry) : bool :=
  match a, b with
  | FieldEntry h f ν, FieldEntry h' f' ν' => same_visibility h h' &&& (f =? f') &&& same_pred ν ν'
  | MethodEntry h m ψ φs ν, MethodEntry h' m' ψ' φs' ν' =>
      same_visibility h h' &&& (m =? m') &&& same_pred ν ν' &&& same_pred ψ ψ' &&& same_list same_pred φs φs'
  | _, _ => false
  end.

Definition same_statement (a b : name * name) : bool := (fst a =? fst b) &&& (snd a =? snd b).
Definition same_assumption {P} (same : P -> P -> bool) (a b : name * name * P) : bool :=
  same_statement (fst a) (fst b) &&& same (snd a) (snd b).

(** ** Each says [true] only of equal things *)

Definition sound {A} (same : A -> A -> bool) (a : A) : Prop := forall b, same a b = true -> a = b.

Lemma same_list_sound {A} (same : A -> A -> bool) xs : (forall x, In x xs -> sound same x) -> sound (same_list same) xs.
Proof.
  induction xs as [| x xs IH]; intros each [| y ys] H; simpl in *; try easy. passed.
  f_equal; [apply each | apply IH]; auto.
Qed.

Lemma existsb_sound {A} (same : A -> A -> bool) x xs : sound same x -> existsb (same x) xs = true -> In x xs.
Proof. intros is_sound H. apply existsb_exists in H as (y & ? & H). now rewrite (is_sound _ H). Qed.

Lemma includes_sound {A} (same : A -> A -> bool) whole part : (forall x, sound same x) -> includes same whole part = true -> incl part whole.
Proof. unfold includes. rewrite forallb_forall. intros each H x inside. eauto using existsb_sound. Qed.

Lemma same_expr_sound a : sound same_expr a.
Proof.
  induction a using expr_induction; intros [] same; simpl in same; try easy; passed; f_equal; auto;
    rewrite Forall_forall in *; now apply (same_list_sound same_expr).
Qed.

Lemma same_visibility_sound h : sound same_visibility h.
Proof. destruct h; intros [] same; simpl in same; now passed. Qed.

Lemma same_entry_sound_if en : (forall φ, In φ (parts en) -> sound same_pred φ) -> sound same_entry en.
Proof.
  pose proof same_visibility_sound as labels. unfold sound in labels.
  intros each en' same. destruct en, en'; try easy; simpl in each, same; passed; f_equal; auto; try (apply each; auto; fail).
  apply (same_list_sound same_pred); auto.
Qed.

Lemma same_pred_sound a : sound same_pred a.
Proof.
  induction a as [| | σ IH] using pred_induction; intros [] same; try easy. f_equal.
  apply (same_list_sound same_entry); eauto using same_entry_sound_if.
Qed.

Lemma same_statement_sound a : sound same_statement a.
Proof. destruct a. intros []. unfold same_statement. simpl. intros. now passed. Qed.

Lemma same_assumption_sound {P} (same : P -> P -> bool) a : (forall φ, sound same φ) -> sound (same_assumption same) a.
Proof.
  destruct a. intros each []. unfold same_assumption. simpl. intros H. apply lazy_and in H as [].
  f_equal; [now apply same_statement_sound | now apply each].
Qed.
