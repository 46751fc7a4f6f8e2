(** * No theorem is empty

    Each example below is a theorem of [Theorems.v], applied to a program that meets all its hypotheses. *)

From Coq Require Import PArith.
From PFJ Require Import Instances Sharing Theorems.

Section FirstExample.
  Existing Instance getter.

  Definition call := Invoke (New "C" [Null]) "m" [].
  Definition access := Field (New "C" [Null]) "f".

  Corollary subject_reduction_for_types_example : typed [] access "C".
  Proof. apply (subject_reduction_for_types [] call); [apply empty_type_env | computed | apply getter_step]. Qed.

  Corollary predicable_iff_typed_example sys : exists φ, has sys [] call "C" φ.
  Proof. apply predicable_iff_typed. computed. Qed.

  Corollary subject_reduction_example sys : has sys [] access "C" NullPred.
  Proof. exact (subject_reduction sys _ _ _ _ _ empty_env (getter_derivation sys) getter_step). Qed.

  Corollary complete_includes_paper_example : has Complete [] call "C" NullPred.
  Proof. apply complete_includes_paper, getter_derivation. Qed.

  Corollary direct_approximation_is_a_preorder_example : directly_approximates (New "C" [Omega]) (New "C" [Null]).
  Proof. apply (direct_approximation_is_a_preorder _ (New "C" [Omega])); repeat constructor. Qed.

  Definition null_field := Obj [FieldEntry Plain "f" NullPred].

  Corollary checker_is_sound_example : has Paper [] (New "C" [Null]) "C" null_field.
  Proof.
    apply (checker_is_sound Paper [Line p_null (Has [] Null "C" NullPred) []; Line p_newF (Has [] (New "C" [Null]) "C" null_field) [xH]]).
    reflexivity.
  Qed.

  Corollary shared_checker_is_sound_example : has Paper [] (New "C" [Null]) "C" null_field.
  Proof.
    apply (shared_checker_is_sound Paper (Shared [SNull; SNew "C" [1]] [SNullPred; SObj [SFieldEntry Plain "f" 1]]
             [Line p_null (Has [] 1 "C" 1) []; Line p_newF (Has [] 2 "C" 2) [1]])%positive).
    reflexivity.
  Qed.
End FirstExample.

(** With a free variable, an assignment and a self predicate. *)
Section OpenExample.
  Existing Instance identity.

  Definition Π : env := [("x", "C", needs_null_field)].

  Example Π_is_well_formed sys : well_formed_env sys Π.
  Proof. destruct sys; computed. Qed.

  Corollary predicate_in_language_example sys : in_language sys "C" needs_null_field.
  Proof. apply (predicate_in_language sys Π (Var "x")); [apply Π_is_well_formed | computed]. Qed.

  Corollary approximation_example sys : exists A, approximant A (cleared (Var "x")) /\ has sys Π A "C" NullPred.
  Proof. exact (approximation sys _ _ _ _ (Π_is_well_formed sys) (cleared_derivation sys)). Qed.

  Corollary termination_example (sys : system) : exists H, reduces (cleared (Var "x")) H /\ head_normal H.
  Proof. now apply (termination sys _ _ _ _ (Π_is_well_formed sys) (cleared_derivation sys)). Qed.
End OpenExample.

(** The expression that has only top in the paper's system. *)
Section SecondExample.
  Existing Instance upcasting.

  Corollary subject_expansion_example : has Complete [] line1 "A" (Obj []).
  Proof. apply (subject_expansion line1 line4); [now apply casts_are_absent | computed .. | apply line1_reduces | apply P_newO; computed]. Qed.

  Corollary normal_predicate_iff_value_example : exists v, reduces line1 v /\ (v = Null \/ is_object v).
  Proof.
    apply (normal_predicate_iff_value line1 "A"); [now apply casts_are_absent | computed .. |].
    exists (Obj []). auto using subject_expansion_example.
  Qed.

  (** [(B) new A()] is well typed, and is neither a value nor a redex. *)
  Definition downcast := Cast "B" (New "A" []).

  Corollary progress_example : contains (fun part => null_dereference part \/ failed_cast part \/ part = Omega) downcast.
  Proof.
    destruct (progress downcast "B") as [value | [(reduct & one) | found]]; [computed | invert value | | exact found].
    inversion one as [| | | | | | | | | | | | ? ? ? sub | | | ? ? ? inner]; subst; [now apply is_subclass_complete in sub |].
    inversion inner. now destruct i.
  Qed.

  (** The cast can go before the call under it, or after it. *)
  Definition cast_and_call := Cast "A" (New "B" [line2]).

  Corollary confluence_example :
    exists d, reduces (New "B" [line2]) d /\ reduces (Cast "A" (New "B" [Field (New "B" [line4]) "f"])) d.
  Proof.
    apply (confluence cast_and_call); (eapply reduces_step; [| apply reduces_refl]); [apply R_cast; computed |].
    apply C_cast, (C_new "B" [line2] 0 line2); [reflexivity | now apply head_step_is_step].
  Qed.

  Corollary reducts_have_the_same_approximants_example : approximant line4 line2 <-> approximant line4 line1.
  Proof. symmetry. apply reducts_have_the_same_approximants. eauto using reduces_step, reduces_refl, line1_step. Qed.
End SecondExample.
