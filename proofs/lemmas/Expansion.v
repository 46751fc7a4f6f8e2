(** * Subject expansion, for closed expressions of the complete system that have no casts

    A reduct may have smaller classes than its redex, and its derivation may use them. The complete system can follow it back,
    because a predicate can be moved to any class that the expression has: down by revealing, and up by hiding.

    An expression b *reflects* a closed t if it has each predicate of t, once its environment says enough. Each form of
    expression keeps that property. It is used twice: a body reflects what the call makes of it, which gives p-newM its
    premise; and a closed expression reflects its reduct. *)

From PFJ Require Export Progress Computable.

Section Moving.
  Context {ec : context} {ok : type_consistent ec}.

  Lemma has_hidden Π e C' C φ : has Complete Π e C' φ -> subclass C' C -> has Complete Π e C (hide C' C φ).
  Proof.
    intros H sub. assert (φ = Top \/ normal φ) as [-> | is_normal] by (destruct φ; auto).
    - apply P_top. eauto using has_typed.
    - now apply (P_subT _ _ _ _ _ _ _ H).
  Qed.

  Lemma has_lower t C' C φ :
    has Complete [] t C φ -> typed [] t C' -> subclass C' C -> exists φ', has Complete [] t C' φ' /\ hide C' C φ' = φ.
  Proof.
    intros H T sub. assert (φ = Top \/ normal φ) as [-> | is_normal] by (destruct φ; auto).
    { exists Top. auto using P_top. }
    assert (t = Null \/ t <> Null) as [-> | other] by (destruct t; auto; now right).
    { destruct φ; [easy | | now apply null_is_no_object in H]. exists NullPred. eauto using P_null, typed_valid, empty_type_env. }
    destruct (has_at_least_class _ _ _ _ H empty_env is_normal other) as (C0 & least & lowest).
    destruct (class_of_least _ _ _ empty_type_env T _ least) as [below _].
    exists (hide C0 C' (reveal C0 φ)). split; auto using has_hidden.
    rewrite hide_hide; eauto using hide_reveal, has_language, empty_env.
  Qed.

  (** The predicates of a receiver at one of its classes, all moved in the same way to another. *)
  Lemma has_across t D1 D σ : has Complete [] t D1 (Obj σ) -> typed [] t D -> exists C0,
    subclass C0 D1 /\ subclass C0 D /\ forall φ, has Complete [] t D1 φ -> has Complete [] t D (hide C0 D (reveal C0 φ)).
  Proof.
    intros H T. assert (other : t <> Null) by (intros ->; now apply null_is_no_object in H).
    destruct (has_at_least_class _ _ _ _ H empty_env) as (C0 & least & _); auto.
    destruct (class_of_least _ _ _ empty_type_env T _ least) as [below _].
    destruct (class_of_least _ _ _ empty_type_env (has_typed _ _ _ _ H) _ least) as [below1 _].
    exists C0. repeat split; auto. intros φ has_it.
    assert (φ = Top \/ normal φ) as [-> | is_normal] by (destruct φ; auto); [now apply P_top |].
    destruct (has_at_least_class _ _ _ _ has_it empty_env is_normal other) as (? & least' & ?).
    simpl in least, least'. same_result. now apply has_hidden.
  Qed.

  (** This is where a free variable would differ. A closed expression cannot be both null and an object. *)
  Lemma has_both t C φ φ' : has Complete [] t C φ -> has Complete [] t C φ' ->
    exists both, has Complete [] t C both /\ incl (atoms φ) (atoms both) /\ incl (atoms φ') (atoms both).
  Proof.
    assert (clash : forall σ, has Complete [] t C NullPred -> has Complete [] t C (Obj σ) -> False).
    { intros σ null object. destruct (closed_has_value _ _ _ _ null) as (v & steps & [-> | (C0 & es & ->)]); auto.
      - eapply null_is_no_object, has_reduces; eauto using empty_env.
      - eapply object_is_not_null, has_reduces; eauto using empty_env. }
    intros H H'. destruct φ as [| | σ]; [exists φ'; now auto using incl_refl |..];
      (destruct φ' as [| | σ']; [eexists; split; [exact H | now auto using incl_refl] |..]); try now edestruct clash; eauto.
    - eauto using incl_refl.
    - exists (Obj (concat [σ; σ'])). split; [apply P_join; [easy | now intros ? [<- | [<- | []]]] |].
      split; apply atoms_selection; simpl; auto with datatypes.
  Qed.
End Moving.

Section Reflection.
  Context {ec : context} {ok : type_consistent ec} (Γ : type_env).

  (** [enough P] says that P holds of each environment for Γ that says enough. *)
  Context {enough : (env -> Prop) -> Prop} (is_filter : is_a_filter enough).
  Hypothesis environments : enough (fun Π => well_formed_env Complete Π /\ erase Π = Γ).

  Record reflects (b t : expr) (C : name) : Prop := {
    open_typed : typed Γ b C;
    closed_typed : typed [] t C;
    reflect : forall φ, has Complete [] t C φ -> enough (fun Π => has Complete Π b C φ);
  }.

  Ltac given H := apply (filter_use is_filter _ _ H).
  Ltac in_any_environment := given environments; apply (filter_always is_filter); intros Π [wf same]; rewrite <- same in *.

  Lemma reflects_by_rule b t C : typed Γ b C -> typed [] t C ->
    (forall C0 ν, direct (sys := Complete) [] t C0 ν -> subclass C0 C -> enough (fun Π => has Complete Π b C (hide C0 C ν))) ->
    reflects b t C.
  Proof.
    intros open closed each. split; auto. intros φ H.
    assert (all : enough (fun Π => forall a, In a (atoms φ) -> has Complete Π b C a)).
    { apply (filter_each is_filter). intros a inside. destruct (has_inv _ _ _ _ H _ inside) as (C0 & ν & rule & sub & ?).
      given (each _ _ rule sub). in_any_environment. eauto using has_atom. }
    given all. in_any_environment. now apply has_from_atoms.
  Qed.

  Lemma reflects_sub b t C' C : reflects b t C' -> subclass C' C -> reflects b t C.
  Proof.
    intros [open closed each] sub. split; eauto. intros φ H. destruct (has_lower _ _ _ _ H closed sub) as (φ' & lower & <-).
    given (each _ lower). in_any_environment. auto using has_hidden.
  Qed.

  Lemma reflects_null C : valid C -> reflects Null Null C.
  Proof. intros. apply reflects_by_rule; auto. intros ? ? rule _. invert rule. in_any_environment. now apply P_null. Qed.

  Lemma reflects_omega b C : typed Γ b C -> valid C -> reflects b Omega C.
  Proof. intros. apply reflects_by_rule; auto. intros ? ? rule. invert rule. Qed.

  Lemma reflects_field b t f D C : reflects b t D -> ftype D f = Some C -> reflects (Field b f) (Field t f) C.
  Proof.
    intros [open closed each] sig. apply reflects_by_rule; eauto. intros C1 ν rule _.
    inversion rule as [| | | | | ? ? D1 ? ? receiver sig1 is_normal | | |]; subst.
    destruct (has_across _ _ _ _ receiver closed) as (C0 & below1 & below & move). apply move in receiver.
    unfold reveal in receiver. simpl relabel in receiver. rewrite (hide_visible_field _ _ _ _ _ sig) in receiver.
    assert (C1 = C) as -> by (apply (ftype_subclass _ _ _ _ below) in sig; apply (ftype_subclass _ _ _ _ below1) in sig1; congruence).
    rewrite hide_same. given (each _ receiver). in_any_environment. eauto using P_fld.
  Qed.

  Lemma reflects_assign b t f b' t' D C :
    reflects b t D -> reflects b' t' C -> ftype D f = Some C -> reflects (Assign b f b') (Assign t f t') D.
  Proof.
    intros [open closed each] [open' closed' each'] sig. apply reflects_by_rule; eauto. intros D1 ν rule sub.
    inversion rule as [| | | | | | ? ? ? ? C1 σ ν' receiver assigned sig1 is_normal | ? ? ? ? σ receiver untouched |]; subst;
      given (each _ (has_hidden _ _ _ _ _ receiver sub)).
    - rewrite (ftype_subclass _ _ _ _ sub sig) in sig1. invert sig1. given (each' _ assigned).
      rewrite (hide_visible_field _ _ _ _ _ sig). in_any_environment. eauto using P_ass1.
    - in_any_environment. simpl. intros. eapply P_ass2; eauto. now rewrite relabel_members.
  Qed.

  Lemma reflects_invoke b t m bs ts D Cs C :
    reflects b t D -> mtype D m = Some (Cs, C) -> length bs = length Cs -> length ts = length Cs ->
    (forall i b t C, bs !! i = Some b -> ts !! i = Some t -> Cs !! i = Some C -> reflects b t C) ->
    reflects (Invoke b m bs) (Invoke t m ts) C.
  Proof.
    intros [open closed each] sig count count' arguments. apply reflects_by_rule.
    - eapply T_invk; eauto. intros i ? ? ? is_class. destruct (nth_partner ts is_class); eauto using open_typed.
    - eapply T_invk; eauto. intros i ? ? ? is_class. destruct (nth_partner bs is_class); eauto using closed_typed.
    - intros C1 ν rule _. inversion rule as [| | | | | | | | ? ? ? D1 Cs1 ? ψ φs ? entry self sig1 count1 given_all is_normal]; subst.
      destruct (has_across _ _ _ _ entry closed) as (C0 & below1 & below & move). apply move in entry, self.
      unfold reveal in entry. simpl relabel in entry. rewrite (hide_visible_method _ _ _ _ _ _ _ sig) in entry.
      apply (mtype_subclass _ _ _ _ below1) in sig1. rewrite (mtype_subclass _ _ _ _ below sig) in sig1. invert sig1.
      assert (all : enough (fun Π => arguments_have (sys := Complete) Π bs Cs1 φs)).
      { apply (filter_each_position is_filter bs Cs1 φs (fun b C φ Π => has Complete Π b C φ)).
        intros i ? ? ? ? is_class ?. destruct (nth_partner ts is_class); auto. eapply reflect; eauto. }
      rewrite hide_same. given (each _ entry). given (each _ self). given all.
      in_any_environment. intros. eapply P_invk; eauto.
  Qed.

  Lemma reflects_new C bs ts :
    valid C -> length bs = length (fields C) -> length ts = length (fields C) ->
    (forall i b t f D, bs !! i = Some b -> ts !! i = Some t -> fields C !! i = Some (f, D) -> reflects b t D) ->
    reflects (New C bs) (New C ts) C.
  Proof.
    intros is_valid count count' arguments. assert (open : typed Γ (New C bs) C).
    { apply T_new; auto. intros i ? ? ? ? position. destruct (nth_partner ts position); eauto using open_typed. }
    apply reflects_by_rule; auto.
    - apply T_new; auto. intros i ? ? ? ? position. destruct (nth_partner bs position); eauto using closed_typed.
    - intros C0 ν rule _. inversion rule as [| | | ? ? j t f D ν' is_t position field is_normal | | | | |]; subst; rewrite hide_same.
      + in_any_environment. now apply P_newO.
      + destruct (nth_partner bs position) as (b & is_b); auto.
        given (reflect _ _ _ (arguments _ _ _ _ _ is_b is_t position) _ field). in_any_environment. eauto using has_newF.
      + in_any_environment. auto.
  Qed.

  (** A cast has only top. *)
  Lemma reflects_cast b t D C : reflects b t D -> valid C -> reflects (Cast C b) (Cast C t) C.
  Proof. intros [open closed _] ?. apply reflects_by_rule; eauto. intros ? ? rule. invert rule. Qed.

  Lemma reflects_subst s b C :
    (forall x D, In (x, D) Γ -> reflects (Var x) (subst s (Var x)) D) -> typed Γ b C -> reflects b (subst s b) C.
  Proof.
    intros variables. induction 1; auto; simpl.
    - now apply reflects_null.
    - apply reflects_omega; auto.
    - eapply reflects_field; eauto.
    - eapply reflects_assign; eauto.
    - eapply reflects_invoke; eauto. intros. unmap. same_result. eauto.
    - apply reflects_new; auto. intros. unmap. same_result. eauto.
    - eapply reflects_sub; eauto.
    - eapply reflects_cast; eauto.
  Qed.
End Reflection.

(** ** A body reflects what the call makes of it *)
Section Body.
  Context {ec : context} {ok : type_consistent ec} (Γ : type_env) (s : list (name * expr)).
  Hypothesis well_formed_Γ : well_formed_type_env Γ.
  Hypothesis values_typed : forall x C, In (x, C) Γ -> typed [] (subst s (Var x)) C.

  (** An environment says enough if it meets finitely many demands, each of which the variable's value meets. *)
  Definition under_demands (P : env -> Prop) : Prop := exists demands : env,
    (forall x C φ, In (x, C, φ) demands -> In (x, C) Γ /\ has Complete [] (subst s (Var x)) C φ) /\
    forall Π, well_formed_env Complete Π -> erase Π = Γ ->
      (forall x C φ, In (x, C, φ) demands -> has Complete Π (Var x) C φ) -> P Π.

  Lemma under_demands_filter : is_a_filter under_demands.
  Proof.
    split.
    - now exists [].
    - intros P Q (demands & ? & ?) ?. exists demands. auto.
    - intros P Q (first & ? & ?) (second & ? & ?). exists (first ++ second). split; [| auto 6 with datatypes].
      intros ? ? ? inside. apply in_app_or in inside as []; auto.
  Qed.

  Definition env_with (π : name -> pred) : env := map (fun statement => (statement, π (fst statement))) Γ.

  Lemma demands_are_met P : under_demands P -> exists π,
    (forall x C, In (x, C) Γ -> has Complete [] (subst s (Var x)) C (π x)) /\ well_formed_env Complete (env_with π) /\ P (env_with π).
  Proof.
    intros (demands & met & conclusion).
    assert (exists π, (forall x C, In (x, C) Γ -> has Complete [] (subst s (Var x)) C (π x)) /\
                      forall x C φ, In (x, C, φ) demands -> incl (atoms φ) (atoms (π x))) as (π & values & covered).
    { clear conclusion. induction demands as [| [[x C] φ] rest IH].
      - exists (fun _ => Top). split; [auto using P_top | easy].
      - destruct IH as (π & values & covered); [auto with datatypes |]. destruct (met x C φ) as [inside demand]; [simpl; auto |].
        destruct (has_both _ _ _ _ demand (values _ _ inside)) as (both & ? & ? & ?).
        exists (fun y => if y =? x then both else π y). split.
        + intros y D other. destruct (String.eqb_spec y x) as [-> |]; auto.
          now rewrite (unique_key _ _ _ _ (proj1 well_formed_Γ) other inside).
        + intros y D φ' [same | later]; [invert same; now rewrite String.eqb_refl |].
          destruct (String.eqb_spec y x) as [-> |]; eauto using incl_tran. }
    assert (erased : erase (env_with π) = Γ) by (unfold erase, env_with; rewrite map_map; apply map_id).
    assert (wf : well_formed_env Complete (env_with π)).
    { split; [now rewrite erased |]. intros x C φ inside. apply in_map_iff in inside as (? & same & ?). invert same.
      eapply has_language; eauto using empty_env. }
    exists π. split; [auto | split; auto]. apply conclusion; auto. intros x C φ inside.
    apply has_covered with (π x); eauto. apply has_variable, in_map_iff. exists (x, C). split; auto. now apply met in inside.
  Qed.

  Lemma substitution_inverts b C φ : typed Γ b C -> has Complete [] (subst s b) C φ -> exists π,
    (forall x C, In (x, C) Γ -> has Complete [] (subst s (Var x)) C (π x)) /\ well_formed_env Complete (env_with π) /\
    has Complete (env_with π) b C φ.
  Proof.
    intros T H. apply (demands_are_met (fun Π => has Complete Π b C φ)). apply (reflect Γ b (subst s b)); auto.
    apply (reflects_subst Γ under_demands_filter); auto; [exists []; split; [easy | auto] |].
    intros x D inside. split; auto. intros φ' demand. exists [(x, D, φ')]. split; [| auto with datatypes].
    intros ? ? ? [same | []]. invert same. auto.
  Qed.
End Body.

(** ** A closed expression reflects its reduct *)
Section Closed.
  Context {ec : context} {ok : type_consistent ec}.

  Definition when_empty (P : env -> Prop) : Prop := P [].

  Lemma when_empty_filter : is_a_filter when_empty.
  Proof. unfold when_empty. split; auto. Qed.

  Lemma only_empty : when_empty (fun Π => well_formed_env Complete Π /\ erase Π = []).
  Proof. split; [apply empty_env | easy]. Qed.

  Notation expands := (reflects [] (enough := when_empty)).

  Lemma expands_refl e C : typed [] e C -> expands e e C.
  Proof. now split. Qed.

  (** [Top] needs only the class. *)
  Lemma expands_when_normal e e' C :
    typed [] e C -> step e e' -> (forall ν, has Complete [] e' C ν -> normal ν -> has Complete [] e C ν) -> expands e e' C.
  Proof.
    intros T one each. split; eauto using typed_step, empty_type_env. intros φ H.
    destruct φ; [now apply P_top | apply each; auto ..].
  Qed.

  Lemma field_expands C0 es D i f C a ν :
    typed [] (New C0 es) D -> fields C0 !! i = Some (f, C) -> es !! i = Some a -> has Complete [] a C ν -> normal ν ->
    has Complete [] (Field (New C0 es) f) C ν.
  Proof. intros. apply P_fld with C0; eauto using position_ftype, has_newF, typed_new_exactly. Qed.

  Lemma assignment_expands C0 es i f D v :
    typed [] (New C0 es) C0 -> fields C0 !! i = Some (f, D) -> typed [] v D ->
    expands (Assign (New C0 es) f v) (New C0 (replace i v es)) C0.
  Proof.
    intros object position assigned. pose proof (position_ftype _ _ _ _ position) as sig.
    apply (reflects_by_rule [] when_empty_filter only_empty); eauto using typed_replace. intros C1 ν rule _. unfold when_empty.
    inversion rule as [| | | ? ? j a g E ν' is_a other field is_normal | | | | |]; subst; rewrite hide_same.
    - eapply P_ass2; eauto using P_newO.
    - replaced.
      + same_result. eapply P_ass1; eauto using P_newO.
      + eapply P_ass2; eauto using has_newF. intros [same | []]. invert same. eauto using position_unique.
    - eapply P_ass2; eauto. now intros [? | []].
  Qed.

  Lemma call_expands C0 es m args Cs D xs e0 ν :
    typed [] (New C0 es) C0 -> mtype C0 m = Some (Cs, D) -> mbody C0 m = Some (xs, e0) -> arguments_typed [] args Cs ->
    has Complete [] (subst (combine (this :: xs) (New C0 es :: args)) e0) D ν -> normal ν ->
    has Complete [] (Invoke (New C0 es) m args) D ν.
  Proof.
    intros object sig found arguments H is_normal. destruct (mbody_parameters _ _ _ _ _ _ sig found) as [count unique].
    assert (counts : length (this :: xs) = length (C0 :: Cs)) by (simpl; auto).
    destruct (typed_new_inv _ _ _ _ object) as (_ & is_valid_C0 & _).
    pose proof (method_type_env _ _ _ _ _ _ is_valid_C0 sig found) as wf.
    pose proof (arguments_typed_cons _ _ _ _ _ object arguments) as operands.
    destruct (substitution_inverts _ _ wf (fun x C => operands_typed _ _ _ _ x C unique counts operands) _ _ _
                (body_typed _ _ _ _ _ _ sig found) H) as (π & values & wf_env & premise).
    assert (same : forall xs Cs, env_with (combine xs Cs) π = method_env xs Cs (map π xs)).
    { clear. unfold env_with, method_env. induction xs; intros []; simpl; congruence. }
    assert (at_position : forall i x v C, (this :: xs) !! i = Some x -> (New C0 es :: args) !! i = Some v ->
              (C0 :: Cs) !! i = Some C -> has Complete [] v C (π x)).
    { intros i x v C ? ? ?. rewrite <- (subst_operand (this :: xs) (New C0 es :: args) i x v); auto.
      - apply values, in_combine. eauto.
      - destruct operands. congruence. }
    rewrite same in wf_env, premise. destruct arguments as [? _].
    apply (P_invk _ _ _ _ _ C0 Cs _ (π this) (map π xs)); auto.
    - eapply P_newM; eauto.
    - now apply (at_position 0).
    - intros i ? ? ? ? ? ?. unmap. now apply (at_position (S i)).
  Qed.

  Lemma step_expands e C : typed [] e C -> cast_free e -> forall e', step e e' -> expands e e' C.
  Proof.
    pose proof (reflects_sub [] when_empty_filter only_empty) as up.
    assert (omega : forall e C, typed [] e C -> expands e Omega C).
    { intros. apply (reflects_omega [] when_empty_filter only_empty); eauto using typed_valid, empty_type_env. }
    induction 1; intros free reduct one; pose proof (proj1 (cast_free_parts _) free) as [other parts]; simpl in parts;
      [inversion one; subst .. | eauto | now destruct (other C)]; try (apply omega; eauto; fail).
    - apply expands_when_normal; eauto. erewrite <- (field_agrees _ _ _ _ _ _ C) by eauto. eauto using field_expands.
    - eapply (reflects_field [] when_empty_filter only_empty); eauto.
    - assert (D0 = C) as -> by eauto using field_agrees. destruct (typed_new_inv _ _ _ _ H) as [sub _].
      apply up with C0; auto. eapply assignment_expands; eauto using typed_new_exactly.
    - eapply (reflects_assign [] when_empty_filter only_empty); eauto using expands_refl.
    - eapply (reflects_assign [] when_empty_filter only_empty); eauto using expands_refl.
    - apply expands_when_normal; eauto. destruct (typed_new_inv _ _ _ _ H) as [sub _].
      intros ν. apply call_expands with Cs; eauto using typed_new_exactly, mtype_subclass. now split.
    - eapply (reflects_invoke [] when_empty_filter only_empty); eauto. intros. same_result. eauto using expands_refl.
    - eapply (reflects_invoke [] when_empty_filter only_empty); eauto using expands_refl.
      intros. replaced; same_result; eauto 6 using expands_refl, nth_error_In.
    - apply (reflects_new [] when_empty_filter only_empty); auto.
      intros. replaced; same_result; eauto using expands_refl, nth_error_In.
  Qed.

  Hypothesis no_casts : cast_free_program ec.

  Theorem has_expands e e' C φ : cast_free e -> typed [] e C -> reduces e e' -> has Complete [] e' C φ -> has Complete [] e C φ.
  Proof.
    intros free T steps. induction steps as [| e e' e'' one _ IH]; auto. intros H.
    apply (reflect _ _ _ _ (step_expands _ _ T free _ one)), IH; eauto using step_cast_free, typed_step, empty_type_env.
  Qed.

  Theorem value_gives_normal_predicate e C v :
    cast_free e -> typed [] e C -> reduces e v -> v = Null \/ is_object v -> exists ν, normal ν /\ has Complete [] e C ν.
  Proof.
    intros free T steps is_value. pose proof (typed_reduces _ _ _ _ empty_type_env T steps) as value_typed.
    destruct is_value as [-> | (C0 & es & ->)].
    - exists NullPred. split; auto. eapply has_expands; eauto using P_null, typed_valid, empty_type_env.
    - exists (Obj []). split; auto. eapply has_expands; eauto. destruct (typed_new_inv _ _ _ _ value_typed) as [sub _].
      apply (has_hidden _ _ C0 C (Obj [])); eauto using P_newO, typed_new_exactly.
  Qed.
End Closed.
