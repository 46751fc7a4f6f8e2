(** * What is proved

    To read a statement, you need only the files in [definitions/]. Each holds for every context [ec] that meets its hypotheses,
    which for the paper's theorems are the paper's. With [sys], it holds for both the paper's system and the complete one. *)

From PFJ Require Import Confluence Expansion Sharing.

Section Theorems.
  Context {ec : context}.

  (** ** The paper's theorems *)

  (** Theorem 1 *)
  Theorem subject_reduction_for_types {consistent : type_consistent ec} Γ e e' C :
    well_formed_type_env Γ -> typed Γ e C -> step e e' -> typed Γ e' C.
  Proof. eauto using typed_step. Qed.

  (** Theorem 2.1 *)
  Theorem predicable_iff_typed sys Π e C :
    (exists φ, has sys Π e C φ) <-> typed (erase Π) e C.
  Proof. split; [intros [] |]; eauto using has_typed, P_top. Qed.

  (** Theorem 2.2 *)
  Theorem predicate_in_language {wf_ec : well_formed ec} sys Π e C φ :
    well_formed_env sys Π -> has sys Π e C φ -> in_language sys C φ.
  Proof. eauto using has_language. Qed.

  (** Theorem 2.3 *)
  Theorem subject_reduction {consistent : type_consistent ec} sys Π e e' C φ :
    well_formed_env sys Π -> has sys Π e C φ -> step e e' -> has sys Π e' C φ.
  Proof. eauto using has_step. Qed.

  (** Theorem 3 *)
  Theorem approximation {wf_ec : well_formed ec} sys Π e C φ :
    well_formed_env sys Π -> has sys Π e C φ -> exists A, approximant A e /\ has sys Π A C φ.
  Proof. eauto using has_approximant. Qed.

  (** Theorem 4 *)
  Theorem termination {wf_ec : well_formed ec} sys Π e C ν :
    well_formed_env sys Π -> has sys Π e C ν -> normal ν -> exists H, reduces e H /\ head_normal H.
  Proof.
    intros wf derived is_normal. destruct (has_head_normal_form _ wf _ _ _ derived is_normal) as (H & ? & ?).
    eauto using is_head_normal_sound.
  Qed.

  (** ** Progress and confluence *)

  Theorem progress {wf_ec : well_formed ec} e C :
    typed [] e C ->
    is_value e \/ (exists e', step e e') \/ contains (fun part => null_dereference part \/ failed_cast part \/ part = Omega) e.
  Proof. apply typed_progress. Qed.

  Theorem confluence {wf_ec : well_formed ec} e a b :
    reduces e a -> reduces e b -> exists d, reduces a d /\ reduces b d.
  Proof. eauto using reductions_meet. Qed.

  (** The paper's lemma 1 *)
  Theorem reducts_have_the_same_approximants {wf_ec : well_formed ec} e e' A :
    reduces e e' -> (approximant A e <-> approximant A e').
  Proof. apply same_approximants. Qed.

  (** ** The complete system *)

  Theorem complete_includes_paper {wf_ec : well_formed ec} Π e C φ :
    (well_formed_env Paper Π -> well_formed_env Complete Π) /\ (has Paper Π e C φ -> has Complete Π e C φ).
  Proof. split; [intros []; split; eauto using paper_language | apply paper_derivation]. Qed.

  (** The redex must have the class, since a reduct may have more classes than it has. This theorem and the next are false
      with casts: see [Counterexamples]. *)
  Theorem subject_expansion {consistent : type_consistent ec} e e' C φ :
    cast_free_program ec -> cast_free e ->
    typed [] e C -> reduces e e' -> has Complete [] e' C φ -> has Complete [] e C φ.
  Proof. eauto using has_expands. Qed.

  Theorem normal_predicate_iff_value {consistent : type_consistent ec} e C :
    cast_free_program ec -> cast_free e -> typed [] e C ->
    (exists ν, normal ν /\ has Complete [] e C ν) <-> (exists v, reduces e v /\ (v = Null \/ is_object v)).
  Proof.
    intros ? ? T. split; [intros (ν & ? & ?) | intros (v & ? & ?)]; eauto using closed_has_value, value_gives_normal_predicate.
  Qed.
End Theorems.

(** ** The definition of direct approximation is the paper's *)

Theorem direct_approximation_is_a_preorder A B e :
  directly_approximates e e /\ (directly_approximates A B -> directly_approximates B e -> directly_approximates A e).
Proof. split; [apply directly_approximates_refl | apply directly_approximates_trans]. Qed.

(** ** The checker. It tests the context and the environment too, so the theorems above apply to whatever it accepts. *)

Theorem checker_is_sound {ec : context} sys lines Π e C φ :
  check sys lines Π e C φ = true -> type_consistent ec /\ well_formed_env sys Π /\ has sys Π e C φ.
Proof. apply check_with_sound, trees_are_faithful. Qed.

(** The same, for a derivation that has its expressions and predicates in tables, as the command writes it. *)
Theorem shared_checker_is_sound {ec : context} sys derivation Π e C φ :
  check_shared sys derivation Π e C φ = true -> type_consistent ec /\ well_formed_env sys Π /\ has sys Π e C φ.
Proof. apply check_shared_sound. Qed.

(** How an exported file proves its theorem, from a derivation in either form. *)
Ltac by_checking program sys derivation :=
  lazymatch type of derivation with
  | shared_derivation => apply (@shared_checker_is_sound program sys derivation)
  | _ => apply (@checker_is_sound program sys derivation)
  end;
  vm_compute;
  first [reflexivity | fail 1 "The checker refuses this derivation, its program or its environment"].
