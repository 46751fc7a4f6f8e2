(** * No theorem about the machine is empty

    Each example below is a theorem of [MachineTheorems.v], applied to a run that meets all its hypotheses. *)

From PFJ Require Import Instances Runs Transitions MachineTheorems.

Ltac read_back := unfold term_of; vm_compute; repeat (econstructor; try reflexivity; simpl).

Section Examples.
  Existing Instance upcasting.

  (** The paper's run ends on [new A()]. *)
  Corollary machine_holds_a_reduct_example : reduces line1 line4.
  Proof.
    destruct (machine_holds_a_reduct Lazy line1 (after Lazy Copy 9 line1)) as [_ (e & [term steps] & _)]; [apply after_is_reached |].
    assert (last : term_of (after Lazy Copy 9 line1) line4) by read_back. now rewrite (denotes_one _ _ _ _ last term).
  Qed.

  Corollary transition_keeps_or_reduces_example : exists next, step line2 next.
  Proof.
    edestruct (transition_keeps_or_reduces Strict line2 (load line2) line2) as (e & _ & change);
      [constructor | read_back | reflexivity |].
    destruct change as (next & ? & _). eauto.
  Qed.

  (** [strict] stops at the first operand of [new B((B) new A()).m()], though the whole is a redex. *)
  Definition bad_argument := Invoke (New "B" [Cast "B" line4]) "m" [].

  Corollary finished_is_normal_or_stuck_example : contains (fun part => null_dereference part \/ failed_cast part) bad_argument.
  Proof.
    destruct (finished_is_normal_or_stuck Strict [] bad_argument "A" (after Strict Copy 2 bad_argument) bad_argument) as [is_normal | []];
      auto using empty_type_env, after_is_reached; [computed | read_back |].
    edestruct is_normal. now eapply R_invoke.
  Qed.

  (** [lazy] ends on [new A()], so [strict] can end on nothing else. *)
  Corollary strategies_agree_example m e : reaches Strict Copy line1 m -> term_of m e -> normal_form e -> line4 = e.
  Proof.
    apply (strategies_agree line1 (after Lazy Copy 9 line1)); [apply after_is_reached | read_back |].
    apply normal_by_parts; [discriminate | intros ? []].
  Qed.

  Corollary strict_ends_there_too : term_of (after Strict Copy 9 line1) line4.
  Proof. read_back. Qed.

  Corollary lazy_finds_head_normal_form_example : exists m e, reaches Lazy Copy line1 m /\ term_of m e /\ head_normal e.
  Proof. apply (lazy_finds_head_normal_form line1 line4); [apply line1_reduces | constructor]. Qed.
End Examples.
