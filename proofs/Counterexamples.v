(** * What does not hold

    The programs are in [definitions/Programs.v], and the paper's computability predicate is in
    [definitions/PaperComputability.v]. *)

From PFJ Require Import Instances.

(** The paper's section 5: line (1) has the class A, and steps to line (2), which has <>. But line (1) has only top. *)
Theorem paper_expansion_fails :
  let ec := upcasting in
  type_consistent ec /\ typed [] line1 "A" /\ step line1 line2 /\ has Paper [] line2 "A" (Obj []) /\
  forall C ν, normal ν -> ~ has Paper [] line1 C ν.
Proof.
  split; [apply upcasting_is_consistent | split; [computed |]].
  auto using line1_step, line2_derivation, line1_has_no_derivation.
Qed.

(** The paper's lemma 2.1 says that computability implies approximation. But [null] is computable of
    <m: <> :: () → null>, only because it is not computable of the self predicate. None of its approximants has that entry. *)
Theorem computability_lemma_fails :
  let ec := identity in
  let φ := Obj [MethodEntry Plain "m" (Obj []) [] NullPred] in
  type_consistent ec /\ in_language Paper "C" φ /\ Comp [] φ Null "C" /\ ~ Appr [] Null "C" φ.
Proof.
  split; [apply identity_is_consistent | split; [computed | split]].
  - apply null_is_computable.
  - apply null_does_not_approximate_object.
Qed.

(** The same lemma fails on an object too. That one is also computable of <>, so it does not matter whether the figure's
    clause for a join is taken to ask for that. *)
Theorem computability_lemma_fails_on_an_object :
  let ec := identity in
  in_language Paper "C" needs_null_field /\ Comp [] needs_null_field nested "C" /\ Comp [] (Obj []) nested "C" /\
  ~ Appr [] nested "C" needs_null_field.
Proof.
  split; [computed | split; [apply nested_is_computable | split; [| apply nested_is_not_approximated]]].
  split; [computed |]. apply (has_approximant (ec := identity) _ empty_env), P_newO. computed.
Qed.

(** The paper's lemma 3 says that replacing variables by computable expressions gives a computable expression. But
    [new C(new C(null))] is computable of x's predicate, only because its field is not null. After the assignment the field is
    null, and the call gives an object. *)
Theorem replacement_lemma_fails :
  let ec := identity in
  let φ := Obj [MethodEntry Plain "m" (Obj [FieldEntry Plain "f" NullPred]) [] NullPred] in
  let e := Invoke (Assign (Var "x") "f" Null) "m" [] in
  let replacement := New "C" [New "C" [Null]] in
  type_consistent ec /\ well_formed_env Paper [("x", "C", φ)] /\ has Paper [("x", "C", φ)] e "C" NullPred /\
  Comp [] φ replacement "C" /\ ~ Comp [] NullPred (subst [("x", replacement)] e) "C".
Proof.
  split; [apply identity_is_consistent | split; [computed | split; [| split]]].
  - apply cleared_derivation.
  - apply nested_is_computable.
  - apply cleared_is_not_computable.
Qed.

(** No rule gives a cast a predicate, so subject expansion fails with casts in the complete system too. [(C) null] steps to
    [null], which has the predicate null, but has only top itself. So it also reduces to a value without a normal predicate. *)
Theorem expansion_fails_with_a_cast :
  let ec := identity in
  let e := Cast "C" Null in
  typed [] e "C" /\ step e Null /\ has Complete [] Null "C" NullPred /\ forall C ν, normal ν -> ~ has Complete [] e C ν.
Proof.
  split; [computed | split; [constructor | split; [apply P_null; computed |]]].
  intros C ν is_normal H. destruct (has_normal_inv _ _ _ _ H is_normal) as (? & ? & rule). invert rule.
Qed.
