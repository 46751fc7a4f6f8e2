(** * Assignment in place keeps typing

    These are about the machine of [definitions/Machine.v], and the typed stores of [definitions/Store.v]. With [how], a theorem
    holds for assignment in place and by copy. With [order], it holds for both orders of evaluation. *)

From PFJ Require Import Intact.

Section InPlaceTheorems.
  Context {ec : context} {consistent : type_consistent ec}.

  Theorem loading_is_typed Γ e C :
    well_formed_type_env Γ -> typed Γ e C -> exists Σ, machine_typed Γ Σ (load e) C.
  Proof. apply load_typed. Qed.

  (** No address changes its class, and the root keeps its own. *)
  Theorem transitions_keep_typing order how Γ Σ m C t :
    machine_typed Γ Σ m C -> next_transition order m = Some t ->
    exists Σ', is_prefix Σ Σ' /\ machine_typed Γ Σ' (make how t m) C.
  Proof. apply transition_typed. Qed.

  Theorem runs_keep_typing order how Γ e C m :
    well_formed_type_env Γ -> typed Γ e C -> reaches order how e m -> exists Σ, machine_typed Γ Σ m C.
  Proof. apply reached_typed. Qed.

  (** In place, the command is always strict. [lazy_in_place_can_dangle] in [InPlaceExamples.v] shows that this needs it. *)
  Theorem strict_runs_are_intact how Γ e C m :
    well_formed_type_env Γ -> typed Γ e C -> reaches Strict how e m -> intact m.
  Proof. apply reached_intact. Qed.

  (** ** What a typed store is good for *)

  (** Where there is no cycle, it agrees with the paper's type assignment. *)
  Theorem typed_machine_has_typed_term Γ Σ m C e :
    machine_typed Γ Σ m C -> term_of m e -> typed Γ e C.
  Proof. intros []. eauto using denoted_typed. Qed.

  (** No field or method is ever missing. *)
  Theorem only_null_and_casts_are_stuck Γ Σ h a :
    heap_typed Γ Σ h -> reducibility_at h a = Stuck ->
    exists n receiver, node_at h a = Some n /\ node_at h (hd 0 (operands n)) = Some receiver /\
      (node_head receiver = HNull \/ exists C D, node_head n = HCast D /\ node_head receiver = HNew C /\ ~ subclass C D).
  Proof. apply stuck_typed. Qed.
End InPlaceTheorems.
