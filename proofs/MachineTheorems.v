(** * What is proved of the machine

    To read a statement, you need only [definitions/Machine.v] and the files that it builds on. With [order], it holds for both
    [lazy] and [strict]. Assignment makes a copy, as in the paper. *)

From PFJ Require Import Confluence Lazy Progress.

Section MachineTheorems.
  Context {ec : context}.

  (** The machine starts with the expression that it was given, and always holds just one term, which is a reduct of that. *)
  Theorem machine_holds_a_reduct {wf_ec : well_formed ec} order start m :
    term_of (load start) start /\ (reaches order Copy start m -> exists! e, term_of m e /\ reduces start e).
  Proof.
    split; [exact (holds_term _ _ _ (load_holds start)) |]. intros (part & e & term%holds_term & ?)%reached_holds.
    exists e. split; auto. intros other [again _]. exact (denotes_one _ _ _ _ term again).
  Qed.

  (** A [Step] is at least one step of the rules: it is one for each occurrence of a redex that is shared. *)
  Theorem transition_keeps_or_reduces {wf_ec : well_formed ec} order start m e t :
    reaches order Copy start m -> term_of m e -> next_transition order m = Some t ->
    exists e', term_of (make Copy t m) e' /\
      match t with
      | Unwind | Enter _ | Return => e' = e
      | Step _ => exists next, step e next /\ reduces next e'
      end.
  Proof.
    intros reached term next. destruct (reached_term _ _ _ _ reached term) as (part & invariant & _).
    destruct (transition_holds _ _ _ _ _ invariant next) as (? & e' & ?%holds_term & ?). eauto.
  Qed.

  (** [lazy] goes on past a part that is stuck, while [strict] stops there. *)
  Theorem finished_is_normal_or_stuck {consistent : type_consistent ec} order Γ start C m e :
    well_formed_type_env Γ -> typed Γ start C ->
    reaches order Copy start m -> term_of m e -> next_transition order m = None ->
    normal_form e \/ order = Strict /\ contains (fun part => null_dereference part \/ failed_cast part) e.
  Proof.
    intros wf_Γ T reached term finished. destruct (reached_term _ _ _ _ reached term) as (part & invariant & steps).
    destruct (finished_holds _ _ _ _ invariant finished) as [| [? stuck]]; auto. right. split; auto.
    apply (contains_typed Γ _ _ _ C (typed_stuck Γ)); auto. clear - consistent wf_Γ T steps. induction steps; eauto using typed_step.
  Qed.

  Theorem strategies_agree {wf_ec : well_formed ec} start lazy_state strict_state a b :
    reaches Lazy Copy start lazy_state -> term_of lazy_state a -> normal_form a ->
    reaches Strict Copy start strict_state -> term_of strict_state b -> normal_form b -> a = b.
  Proof.
    intros first term_a normal_a second term_b normal_b.
    destruct (reached_term _ _ _ _ first term_a) as (? & _ & to_a), (reached_term _ _ _ _ second term_b) as (? & _ & to_b).
    destruct (reductions_meet _ _ to_a _ to_b) as (d & from_a & from_b).
    destruct from_a; [destruct from_b; [reflexivity | now edestruct normal_b; eauto] | now edestruct normal_a; eauto].
  Qed.

  Theorem lazy_finds_head_normal_form {wf_ec : well_formed ec} start H :
    reduces start H -> head_normal H -> exists m e, reaches Lazy Copy start m /\ term_of m e /\ head_normal e.
  Proof. apply lazy_head_normal. Qed.
End MachineTheorems.
