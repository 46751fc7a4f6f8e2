(** * Direct approximation is reflexive and transitive *)

From PFJ Require Export Lists Approximants.

Lemma directly_approximates_refl e : directly_approximates e e.
Proof.
  assert (all : forall es, Forall (fun e => directly_approximates e e) es -> Forall2 directly_approximates es es).
  { induction 1; auto. }
  induction e using expr_induction; constructor; auto.
Qed.

Definition transitive_from (A : expr) : Prop :=
  forall B e, directly_approximates A B -> directly_approximates B e -> directly_approximates A e.

Lemma directly_approximates_trans A : transitive_from A.
Proof.
  assert (all : forall As, Forall transitive_from As -> forall Bs es,
            Forall2 directly_approximates As Bs -> Forall2 directly_approximates Bs es -> Forall2 directly_approximates As es).
  { induction 1 as [| ? ? first]; intros Bs es lower upper; invert lower; invert upper; constructor; eauto. }
  induction A using expr_induction; intros B whole lower upper; invert lower; try apply D_omega; invert upper; constructor; eauto.
Qed.
