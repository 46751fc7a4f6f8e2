(** * Derivations and reductions in the particular programs, and proofs that some have none *)

From PFJ Require Export Confluence Expansion Decide PaperComputability Programs.

(** Proves a side condition of a rule, for known classes and predicates. *)
Ltac computed := solve
  [ reflexivity | discriminate | auto
  | apply is_valid_sound; reflexivity | apply is_subclass_sound; reflexivity | apply is_typed_sound; reflexivity
  | apply is_in_language_sound; reflexivity | apply is_well_formed_env_sound; reflexivity | apply is_upcast_sound; reflexivity
  | apply has_cast_complete; reflexivity
  | apply P_var; [simpl; auto | discriminate] | intros [] ? ? ?; discriminate ].

Global Instance getter_is_consistent : type_consistent getter.
Proof. now apply is_type_consistent_sound. Qed.

Global Instance identity_is_consistent : type_consistent identity.
Proof. now apply is_type_consistent_sound. Qed.

Global Instance upcasting_is_consistent : type_consistent upcasting.
Proof. now apply is_type_consistent_sound. Qed.

Lemma casts_are_absent (ec : context) : existsb (fun d => existsb (fun m => has_cast (body m)) (own_methods d)) ec = false -> cast_free_program ec.
Proof.
  intros none d m ? ?. apply has_cast_complete, not_true_is_false. intros found. apply not_true_iff_false in none.
  apply none, existsb_exists. exists d. split; auto. apply existsb_exists. eauto.
Qed.

Lemma approximate_normal_object {ec : context} {ok : type_consistent ec} sys A C ν :
  approximate_normal A -> has sys [] A C ν -> normal ν -> A <> Null -> is_object A.
Proof.
  intros is_approximate H is_normal other. destruct (closed_has_value _ _ _ _ H is_normal) as (v & steps & value).
  invert steps; [tauto | edestruct approximate_normal_has_no_step; eauto].
Qed.

(** A closed approximant with a normal predicate is null or an object, and then so is some reduct. *)
Lemma closed_Appr {ec : context} {ok : type_consistent ec} e C ν :
  Appr [] e C ν -> normal ν -> exists v, reduces e v /\ (ν = NullPred /\ v = Null \/ ν <> NullPred /\ is_object v).
Proof.
  intros (_ & A & (is_approximate & v & steps & below) & H) is_normal. exists v. split; auto.
  assert (A = Null \/ A <> Null) as [-> | other] by (destruct A; auto; now right).
  - invert below. destruct ν; [easy | auto | now apply null_is_no_object in H].
  - destruct (approximate_normal_object _ _ _ _ is_approximate H is_normal other) as (? & ? & ->). invert below.
    right. split; [intros ->; now apply object_is_not_null in H | unfold is_object; eauto].
Qed.

Lemma null_does_not_approximate_object {ec : context} {ok : type_consistent ec} C σ : ~ Appr [] Null C (Obj σ).
Proof.
  intros H. apply closed_Appr in H as (v & steps & [[] | (_ & C0 & es & ->)]); try easy. invert steps. invert H.
Qed.

Lemma object_does_not_approximate_null {ec : context} {ok : type_consistent ec} sys e C σ :
  has sys [] e C (Obj σ) -> ~ Appr [] e C NullPred.
Proof.
  intros object H. apply closed_Appr in H as (v & steps & [[_ ->] | []]); try easy.
  eapply null_is_no_object, has_reduces; eauto using empty_env.
Qed.

Section Getter.
  Existing Instance getter.

  (** The derivation that the paper shows. *)
  Lemma getter_derivation sys : has sys [] (Invoke (New "C" [Null]) "m" []) "C" NullPred.
  Proof.
    apply (P_invk _ _ _ _ _ "C" [] _ (Obj [FieldEntry Plain "f" NullPred]) []); try computed.
    - eapply P_newM; try computed. apply P_fld with "C"; computed.
    - apply (has_newF _ _ _ 0 Null _ "C"); try computed. apply P_null. computed.
  Qed.

  Lemma getter_step : step (Invoke (New "C" [Null]) "m" []) (Field (New "C" [Null]) "f").
  Proof. now apply head_step_is_step. Qed.
End Getter.

Section Identity.
  Existing Instance identity.

  Lemma null_is_computable : Comp [] needs_object Null "C".
  Proof.
    constructor; [split; [computed |] | constructor]. exists [], "C". split; auto.
    intros es _ self. now apply null_does_not_approximate_object in self.
  Qed.

  Lemma cleared_derivation sys : has sys [("x", "C", needs_null_field)] (cleared (Var "x")) "C" NullPred.
  Proof.
    apply (P_invk _ _ _ _ _ "C" [] _ (Obj [FieldEntry Plain "f" NullPred]) []); try computed.
    - apply P_ass2 with "C"; try computed. now intros [|].
    - apply P_ass1 with "C" [MethodEntry Plain "m" (Obj [FieldEntry Plain "f" NullPred]) [] NullPred]; try computed.
      apply P_null. computed.
  Qed.

  Lemma nested_is_computable : Comp [] needs_null_field nested "C".
  Proof.
    constructor; [split; [computed |] | constructor]. exists [], "C". split; auto. intros es _ self. exfalso.
    apply Forall_inv in self as (_ & D & sig & field). invert sig. revert field.
    apply (object_does_not_approximate_null Paper _ _ []), P_fld with "C"; try computed.
    apply (has_newF _ _ _ 0 (New "C" [Null]) _ "C"); try computed. apply P_newO. computed.
  Qed.

  Lemma nested_is_not_approximated : ~ Appr [] nested "C" needs_null_field.
  Proof.
    intros (_ & A & (is_approximate & _) & H).
    assert (other : A <> Null) by (intros ->; now apply null_is_no_object in H).
    destruct (approximate_normal_object _ _ _ _ is_approximate H) as (C & es & ->); try easy.
    destruct (typed_new_inv _ _ _ _ (has_typed _ _ _ _ H)) as (sub & [<- | [<- | []]] & _).
    { apply is_subclass_complete in sub. discriminate. }
    pose proof (object_entry_inv _ _ _ _ _ _ empty_env H (or_introl eq_refl)) as rule.
    inversion rule as [| | | | ? ? ? ? ? ? _ body | | | |]; subst.
    destruct (has_inv _ _ _ _ (body _ _ _ _ eq_refl eq_refl) _ (or_introl eq_refl)) as (? & ? & variable & _ & inside).
    inversion variable as [| ? ? ? [same | []] | | | | | | |]; invert same. simpl in inside. intuition discriminate.
  Qed.

  Lemma cleared_is_not_computable : ~ Comp [] NullPred (cleared nested) "C".
  Proof.
    apply (object_does_not_approximate_null Complete _ _ []), has_expands with (New "C" [Null]);
      [now apply casts_are_absent | computed | computed | | apply P_newO; computed].
    apply head_reduces_reduces. do 2 (eapply head_next; [reflexivity |]). apply head_refl.
  Qed.
End Identity.

Section Upcasting.
  Existing Instance upcasting.

  Lemma line1_step : step line1 line2.
  Proof. now apply head_step_is_step. Qed.

  Lemma line1_reduces : reduces line1 line4.
  Proof. apply head_reduces_reduces. do 3 (eapply head_next; [reflexivity |]). apply head_refl. Qed.

  Lemma line2_derivation sys : has sys [] line2 "A" (Obj []).
  Proof.
    apply (P_invk _ _ _ _ _ "B" [] _ (Obj [FieldEntry Plain "f" (Obj [])]) []); try computed.
    - eapply P_newM; try computed. apply P_fld with "B"; computed.
    - apply (has_newF _ _ _ 0 (New "A" []) _ "A"); try computed. apply P_newO. computed.
  Qed.

  (** The receiver's least class is A, so the self predicate has no entry for f. But B's body needs one. *)
  Lemma line1_has_no_derivation C ν : normal ν -> ~ has Paper [] line1 C ν.
  Proof.
    intros is_normal H. destruct (has_normal_inv _ _ _ _ H is_normal) as (C0 & ν0 & rule). clear H is_normal.
    inversion rule as [| | | | | | | | ? ? ? D Cs ? ψ φs ? entry _ _ count _ is_normal]; subst. clear rule count.
    destruct (has_at_least_class _ _ _ _ entry empty_env) as (A & least & at_A); try easy. invert least.
    rewrite (reveal_paper _ _ _ (has_language _ _ _ _ entry empty_env)) in at_A. clear entry.
    pose proof (has_language _ _ _ _ at_A empty_env) as language.
    assert (self : in_language Paper "A" ψ) by (apply language_single in language; now invert language).
    apply has_step with (e' := New "B" [New "A" []]) in at_A; [| apply empty_env | now apply head_step_is_step].
    pose proof (object_entry_inv _ _ _ _ _ _ empty_env at_A (or_introl eq_refl)) as rule.
    rewrite (reveal_paper _ _ _ language) in rule. inversion rule as [| | | | ? ? ? ? ? ? _ body | | | |]; subst.
    destruct (has_normal_inv _ _ _ _ (body _ _ _ _ eq_refl eq_refl) is_normal) as (? & ? & access).
    inversion access as [| | | | | ? ? D' ? ν' receiver | | |]; subst.
    destruct (has_inv _ _ _ _ receiver _ (or_intror (or_introl eq_refl))) as (? & ψ' & variable & _ & inside).
    inversion variable as [| ? ? ? [same | []] | | | | | | |]; invert same.
    destruct ψ' as [| | σ]; [easy | now destruct inside |].
    apply in_atoms_object in inside as [| (hidden & inside & same)]; [easy |].
    apply in_map_iff in inside as (en & <- & inside). apply (language_entry _ _ _ _ self) in inside.
    inversion inside as [? ? ? ? ? ? is_holder sig |]; subst; invert same. invert is_holder; discriminate.
  Qed.
End Upcasting.
