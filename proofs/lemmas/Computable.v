(** * The approximation theorem, by Tait's method

    The paper's computability predicate does not serve: see [Counterexamples]. This one differs in two ways.

    - It starts from the head normal form. So an object predicate holds only of what reduces to an object or to a neutral term,
      and never vacuously of [null].
    - A method's entry speaks of every receiver of the object's run-time class, and not of this object alone. So it survives an
      assignment, which is what late self typing needs.

    It is always used together with derivability. What it says of an object depends neither on the static class nor on which
    labels are hidden, so one proof serves both systems. *)

From PFJ Require Export SubjectReduction HeadReduction.

(** Holds for all large enough amounts of fuel. *)
Definition eventually (P : nat -> Prop) : Prop := exists least, forall fuel, least <= fuel -> P fuel.

Lemma eventually_filter : is_a_filter eventually.
Proof.
  split.
  - now exists 0.
  - intros P Q (n & ?) ?. exists n. auto.
  - intros P Q (n & first) (n' & second). exists (n + n'). split; [apply first | apply second]; lia.
Qed.

Lemma eventually_later (P : nat -> Prop) : eventually (fun fuel => P (S fuel)) -> eventually P.
Proof. intros (n & H). exists (S n). intros [| fuel] ?; [lia | apply H; lia]. Qed.

Ltac given H := apply (filter_use eventually_filter _ _ H).
Ltac for_any_fuel := apply (filter_always eventually_filter); intros fuel.

Section Computable.
  Context {ec : context} {wf_ec : well_formed ec} {sys : system} (Π : env) (wf : well_formed_env sys Π).

  Definition approximated (e : expr) (C : name) (φ : pred) : Prop :=
    eventually (fun fuel => has sys Π (approximate fuel e) C φ).

  (** What is asked of a head normal form, given what the predicate asks of an object. *)
  Definition value_with (object : name -> list expr -> Prop) (φ : pred) (v : expr) (C : name) : Prop :=
    match v with
    | Null => φ = NullPred
    | New C0 es => object C0 es
    | _ => eventually (fun fuel => has sys Π (cut (approximate fuel) v) C φ)
    end.

  Definition computable_with object (φ : pred) (e : expr) (C : name) : Prop :=
    normal φ -> exists v, head_reduces e v /\ is_head_normal v = true /\ value_with object φ v C.

  Fixpoint good_object (φ : pred) (C0 : name) (es : list expr) : Prop :=
    match φ with
    | Top => True
    | NullPred => False
    | Obj σ => Forall id (map (fun en => good_entry en C0 es) σ)
    end
  with good_entry (en : entry) (C0 : name) (es : list expr) : Prop :=
    match en with
    | FieldEntry _ f ν =>
        forall i D a, fields C0 !! i = Some (f, D) -> es !! i = Some a -> computable_with (good_object ν) ν a D
    | MethodEntry _ m ψ φs ν =>
        forall Cs D xs e0 es' args,
          mtype C0 m = Some (Cs, D) -> mbody C0 m = Some (xs, e0) -> length args = length Cs ->
          has sys Π (New C0 es') C0 (reveal C0 ψ) -> good_object ψ C0 es' -> arguments_have (sys := sys) Π args Cs φs ->
          (forall i a C P, args !! i = Some a -> Cs !! i = Some C ->
             map (fun φ => computable_with (good_object φ) φ) φs !! i = Some P -> P a C) ->
          computable_with (good_object ν) ν (subst (combine (this :: xs) (New C0 es' :: args)) e0) D
    end.

  Definition value (φ : pred) := value_with (good_object φ) φ.
  Definition computable (φ : pred) := computable_with (good_object φ) φ.

  Lemma good_entries σ C0 es : good_object (Obj σ) C0 es <-> forall en, In en σ -> good_entry en C0 es.
  Proof. cbn [good_object]. rewrite Forall_map. apply Forall_forall. Qed.

  Lemma good_single en C0 es : good_object (Obj [en]) C0 es <-> good_entry en C0 es.
  Proof. rewrite good_entries. split; [auto with datatypes | now intros ? ? [<- | []]]. Qed.

  Lemma good_hidden C0 C' C φ : subclass C0 C' -> forall es, good_object (hide C' C φ) C0 es <-> good_object φ C0 es.
  Proof.
    intros sub. induction φ as [| | σ IH] using pred_induction; try easy. intros es.
    assert (each : forall en, In en σ -> good_entry (relabel_entry (hide_label C' C) en) C0 es <-> good_entry en C0 es).
    { intros [| h m ψ φs ν] inside; [easy |]. specialize (IH _ ψ inside (or_introl eq_refl)).
      cbn [relabel_entry good_entry]. fold (hide C' C ψ). rewrite reveal_hide by auto. now setoid_rewrite IH. }
    change (hide C' C (Obj σ)) with (Obj (map (relabel_entry (hide_label C' C)) σ)). rewrite !good_entries. split.
    - intros all en inside. apply each; auto using in_map.
    - intros all hidden inside. apply in_map_iff in inside as (en & <- & inside). apply each; auto.
  Qed.

  Lemma neutral_value φ v C : neutral v = true -> value φ v C <-> eventually (fun fuel => has sys Π (cut (approximate fuel) v) C φ).
  Proof. now destruct v. Qed.

  Lemma head_normal_cases v : is_head_normal v = true -> neutral v = true \/ v = Null \/ exists C es, v = New C es.
  Proof. destruct v; eauto. Qed.

  Lemma computable_value φ v C : is_head_normal v = true -> value φ v C -> computable φ v C.
  Proof. intros ? ? _. exists v. auto using head_refl. Qed.

  Lemma computable_neutral φ v C :
    neutral v = true -> eventually (fun fuel => has sys Π (cut (approximate fuel) v) C φ) -> computable φ v C.
  Proof. intros. apply computable_value; [now apply neutral_is_head_normal | now apply neutral_value]. Qed.

  Lemma computable_expands φ e e' C : head_reduces e e' -> computable φ e' C -> computable φ e C.
  Proof. intros steps H is_normal. destruct (H is_normal) as (v & ? & ?). eauto using head_reduces_trans. Qed.

  Lemma computable_step φ e e' C : head_step e = Some e' -> computable φ e' C -> computable φ e C.
  Proof. intros one. apply computable_expands. eauto using head_next, head_refl. Qed.

  Lemma has_head_reduces e v C φ : has sys Π e C φ -> head_reduces e v -> has sys Π v C φ.
  Proof. intros H steps. induction steps; eauto using has_safe_step, head_step_is_safe. Qed.

  Lemma described_body_is_typed C0 es D m ψ φs ν sig :
    has sys Π (New C0 es) D (Obj [MethodEntry Plain m ψ φs ν]) -> mtype C0 m = Some sig -> length φs = length (fst sig) ->
    is_body_typed C0 m = true.
  Proof.
    destruct sig as [Cs R]. intros H sig count. destruct (mtype_mbody _ _ _ _ sig) as (xs & e0 & found).
    destruct (mbody_parameters _ _ _ _ _ _ sig found). destruct (typed_new_inv _ _ _ _ (has_typed _ _ _ _ H)) as (_ & ? & _).
    pose proof (object_entry_inv _ _ _ _ _ _ wf H (or_introl eq_refl)) as rule. simpl in rule.
    inversion rule as [| | | | ? ? ? ? ? ? _ body | | | |]; subst.
    specialize (body _ _ _ _ sig found). apply has_typed in body. rewrite erase_method_env in body by (simpl in *; auto).
    unfold is_body_typed. rewrite sig, found. apply is_typed_complete; eauto using method_type_env.
  Qed.

  Lemma approximate_keeps_type fuel e C : typed (erase Π) e C -> typed (erase Π) (approximate fuel e) C.
  Proof. apply approximate_typed, wf. Qed.

  Lemma cut_keeps_type fuel e C : typed (erase Π) e C -> typed (erase Π) (cut (approximate fuel) e) C.
  Proof. apply cut_typed, approximate_keeps_type. Qed.

  (** A computable expression is as good as its head normal form, for [Top] too. *)
  Lemma value_of φ e v C : has sys Π e C φ -> computable φ e C -> head_reduces e v -> is_head_normal v = true -> v <> Null -> value φ v C.
  Proof.
    intros H good steps done not_null. assert (φ = Top \/ normal φ) as [-> | is_normal] by (destruct φ; auto).
    - destruct (head_normal_cases _ done) as [? | [? | (? & ? & ->)]]; try easy.
      apply neutral_value; auto. for_any_fuel. eauto using P_top, cut_keeps_type, has_typed, has_head_reduces.
    - destruct (good is_normal) as (v' & ? & ? & ?). now rewrite (head_normal_form_is_unique e v v').
  Qed.

  Lemma computable_approximated φ : forall e C, has sys Π e C φ -> computable φ e C -> approximated e C φ.
  Proof.
    assert (from_value : forall φ e C, normal φ -> has sys Π e C φ -> computable φ e C ->
              (forall v, has sys Π v C φ -> neutral v = false -> is_head_normal v = true -> value φ v C ->
                 eventually (fun fuel => has sys Π (cut (approximate fuel) v) C φ)) ->
              approximated e C φ).
    { clear φ. intros φ e C is_normal H good closed. destruct (good is_normal) as (v & steps & done & is_value).
      apply (has_head_reduces _ v) in H; auto. clear good. induction steps as [v | e e' v one _ IH]; apply eventually_later; simpl.
      - rewrite head_normal_has_no_step, done by auto.
        destruct (neutral v) eqn:is_neutral; [now apply neutral_value | auto].
      - rewrite one. now apply IH. }
    induction φ as [| | σ IH] using pred_induction; intros e C H good.
    - for_any_fuel. eauto using P_top, approximate_keeps_type, has_typed.
    - apply from_value; auto. intros v has_it closed done is_value.
      destruct (head_normal_cases _ done) as [? | [-> | (? & ? & ->)]]; [congruence | now for_any_fuel | easy].
    - apply from_value; auto. intros v has_it closed done is_value.
      destruct (head_normal_cases _ done) as [? | [-> | (C0 & es & ->)]]; [congruence | easy |].
      assert (fields_kept : eventually (fun fuel => forall en, In en σ -> forall h f ν, en = FieldEntry h f ν ->
                forall i a D, fields C0 !! i = Some (f, D) -> es !! i = Some a -> has sys Π (approximate fuel a) D ν)).
      { apply (filter_each eventually_filter). intros [h f ν | ] inside; [| now for_any_fuel].
        pose proof (object_entry_inv _ _ _ _ _ _ wf has_it inside) as rule. simpl in rule. inversion rule; subst.
        assert (field : approximated a D ν).
        { apply (IH _ ν inside); simpl; auto. eapply (proj1 (good_entries _ _ _) is_value _ inside); eauto. }
        given field. for_any_fuel. intros ? ? ? ? same i ? ? ? ?. invert same.
        assert (j = i) as -> by eauto using position_unique. now same_result. }
      given fields_kept. for_any_fuel. intros kept.
      apply (object_transfer _ _ _ _ _ _ _ wf has_it (cut_keeps_type fuel _ _ (has_typed _ _ _ _ has_it))).
      intros. eauto 6 using map_nth_error.
  Qed.

  (** An access, an assignment or a call is computable if it is so whenever its receiver is a head normal form. *)
  Lemma on_receiver K e C σ φ D :
    frame K -> has sys Π e C (Obj σ) -> computable (Obj σ) e C ->
    (forall v, head_reduces e v -> neutral v = true ->
       eventually (fun fuel => has sys Π (cut (approximate fuel) v) C (Obj σ)) ->
       eventually (fun fuel => has sys Π (cut (approximate fuel) (K v)) D φ)) ->
    (forall C0 es, head_reduces e (New C0 es) -> typed (erase Π) (New C0 es) C -> good_object (Obj σ) C0 es ->
       computable φ (K (New C0 es)) D) ->
    computable φ (K e) D.
  Proof.
    intros is_frame H good if_neutral if_object. destruct good as (v & steps & done & is_value); auto.
    apply computable_expands with (K v); auto using head_reduces_in_frame.
    destruct (head_normal_cases _ done) as [? | [-> | (C0 & es & ->)]]; [| easy | eauto using has_typed, has_head_reduces].
    apply computable_neutral; [now destruct is_frame |]. apply if_neutral; auto. now apply neutral_value.
  Qed.

  Lemma slot_exists C0 es C f D : typed (erase Π) (New C0 es) C -> ftype C f = Some D ->
    exists i a, slot C0 es f = Some i /\ fields C0 !! i = Some (f, D) /\ es !! i = Some a.
  Proof.
    intros T visible. destruct (typed_new_inv _ _ _ _ T) as (sub & _ & count & _).
    destruct (position_in_complete _ _ _ (ftype_subclass _ _ _ _ sub visible)) as (i & found).
    destruct (position_in_sound _ _ _ found) as (D' & position). destruct (nth_partner es position) as (a & ?); auto.
    exists i, a. unfold slot. rewrite count, Nat.eqb_refl. now rewrite <- (field_agrees _ _ _ _ _ _ _ _ T visible position).
  Qed.

  (** A rule that changes only the class and the predicate. *)
  Lemma computable_map φ φ' e C C' :
    has sys Π e C φ -> normal φ -> computable φ e C -> (φ = NullPred -> φ' = NullPred) ->
    (forall A, has sys Π A C φ -> has sys Π A C' φ') ->
    (forall C0 es, subclass C0 C -> good_object φ C0 es -> good_object φ' C0 es) ->
    computable φ' e C'.
  Proof.
    intros H is_normal good if_null rule if_object. destruct (good is_normal) as (v & steps & done & is_value).
    apply (computable_expands _ _ _ _ steps), computable_value; auto.
    destruct (head_normal_cases _ done) as [? | [-> | (C0 & es & ->)]]; [| now apply if_null |].
    - apply neutral_value in is_value; auto. apply neutral_value; auto. given is_value. for_any_fuel. apply rule.
    - apply if_object; auto. eapply typed_new_inv, has_typed, has_head_reduces; eauto.
  Qed.

  (** The repaired replacement lemma. *)
  Lemma replacement Π0 e C φ : has sys Π0 e C φ -> forall s,
    (forall x D φ, In (x, D, φ) Π0 -> has sys Π (subst s (Var x)) D φ) ->
    (forall x D φ, In (x, D, φ) Π0 -> computable φ (subst s (Var x)) D) ->
    computable φ (subst s e) C.
  Proof.
    induction 1; intros s derivable good;
      assert (moved : forall e C φ, has sys Π0 e C φ -> has sys Π (subst s e) C φ) by eauto using has_subst.
    - now apply computable_value.
    - auto.
    - apply computable_value; [easy | constructor].
    - apply computable_value; [easy |]. apply good_single. intros i D a ? ?. unmap.
      assert (j = i) as -> by eauto using position_unique. same_result. now apply IHhas.
    - apply computable_value; [easy |]. apply good_single. intros ? ? ? ? es' args ? ? count self good_self arguments good_arguments.
      same_result. rewrite (reveal_own sys) in self by (apply (proj2 H3 this); simpl; auto). apply IHhas.
      + eapply (operands_fit (has sys Π)); eauto.
      + eapply (operands_fit (fun e C φ => computable φ e C)); eauto; [now apply computable_value |].
        intros i a C' φ ? ? is_pred. apply (good_arguments i); auto. apply (map_nth_error _ _ _ is_pred).
    - apply (on_receiver _ _ _ _ _ _ (field_frame f) (moved _ _ _ H)); auto.
      + intros v _ _ receiver. given receiver. for_any_fuel. simpl. eauto using P_fld.
      + intros C0 es _ T object. destruct (slot_exists _ _ _ _ _ T H0) as (i & a & found & ? & ?).
        apply computable_step with a; [simpl; now rewrite found |]. eapply (proj1 (good_single _ _ _) object); eauto.
    - apply (on_receiver _ _ _ _ _ _ (assign_frame f (subst s e')) (moved _ _ _ H)); auto.
      + intros v _ _ receiver. given receiver. given (computable_approximated _ _ _ (moved _ _ _ H0) (IHhas2 _ derivable good)).
        for_any_fuel. simpl. eauto using P_ass1.
      + intros C0 es _ T object. destruct (slot_exists _ _ _ _ _ T H1) as (i & a & found & ? & ?).
        eapply computable_step; [simpl; now rewrite found |]. apply computable_value; [easy |].
        apply good_single. intros j ? ? ? ?. assert (j = i) as -> by eauto using position_unique.
        replaced; [| easy]. same_result. now apply IHhas2.
    - apply (on_receiver _ _ _ _ _ _ (assign_frame f (subst s e')) (moved _ _ _ H)); auto.
      + intros v _ _ receiver. given receiver. for_any_fuel. simpl. intros. eapply P_ass2; eauto.
        eapply approximate_keeps_type, has_typed, moved, P_top, H0.
      + intros C0 es _ T object. destruct (slot_exists _ _ _ _ _ T H1) as (i & a & found & ? & ?).
        eapply computable_step; [simpl; now rewrite found |]. apply computable_value; [easy |].
        apply good_entries. intros en inside. pose proof (proj1 (good_entries _ _ _) object _ inside) as before.
        destruct en; [| exact before]. intros j ? ? ? ?. replaced; [| eapply before; eauto].
        same_result. now apply (in_map member_of) in inside.
    - pose proof (moved _ _ _ H0) as self. specialize (IHhas2 _ derivable good).
      apply (on_receiver _ _ _ _ _ _ (invoke_frame m (map (subst s) es)) (moved _ _ _ H)); auto.
      + intros v steps is_neutral receiver. given receiver.
        assert (good_self : value ψ v D) by (eapply value_of; eauto using neutral_is_head_normal; now intros ->).
        apply neutral_value in good_self; auto. given good_self.
        given (filter_each_position eventually_filter es Cs φs (fun a C φ fuel => has sys Π (approximate fuel (subst s a)) C φ)
                 (fun i a C φ x y z => computable_approximated _ _ _ (moved _ _ _ (H4 i a C φ x y z)) (H5 i a C φ x y z s derivable good))).
        for_any_fuel. simpl. intros. eapply P_invk; eauto. intros. unmap. eauto.
      + intros C0 es' steps T object. destruct (typed_new_inv _ _ _ _ T) as [sub _].
        pose proof (mtype_subclass _ _ _ _ sub H1) as sig. destruct (mtype_mbody _ _ _ _ sig) as (xs & e0 & found).
        destruct (mbody_parameters _ _ _ _ _ _ sig found) as [count _].
        pose proof (described_body_is_typed _ _ _ _ _ _ _ _ (has_head_reduces _ _ _ _ (moved _ _ _ H) steps) sig H3) as safe.
        eapply computable_step; [cbn [head_step]; unfold same_length; now rewrite found, map_length, count, H2, Nat.eqb_refl, safe |].
        apply (proj1 (good_single _ _ _) object Cs); auto.
        * eapply has_at_own_class, has_head_reduces; eauto.
        * now apply (value_of _ _ _ _ self IHhas2 steps).
        * intros i ? ? ? ? ? ?. unmap. eauto.
        * intros i ? ? ? ? ? ?. unmap. eapply H5; eauto.
    - pose proof (upcast_hides _ _ _ _ _ H2) as ->.
      apply (computable_map _ _ _ _ _ (moved _ _ _ H)); eauto using P_subT; [now intros -> |]. intros. now apply good_hidden.
    - now intros [].
    - destruct σs as [| σ1 rest] eqn:all; [easy |]. rewrite <- all in *.
      assert (first : In σ1 σs) by (subst; simpl; auto).
      destruct (H1 _ first _ derivable good) as (v & steps & done & is_value); auto.
      assert (each : forall σ, In σ σs -> value (Obj σ) v C) by (intros; eapply value_of; eauto; now intros ->).
      apply (computable_expands _ _ _ _ steps), computable_value; auto.
      destruct (head_normal_cases _ done) as [is_neutral | [-> | (C0 & es & ->)]]; [| easy |].
      + apply neutral_value; auto.
        given (filter_each eventually_filter σs _ (fun σ inside => proj1 (neutral_value _ _ _ is_neutral) (each σ inside))).
        for_any_fuel. now apply P_join.
      + apply good_entries. intros en inside. apply in_concat in inside as (σ & inside & ?).
        now apply (proj1 (good_entries _ _ _) (each _ inside)).
    - apply (computable_map _ _ _ _ _ (moved _ _ _ H)); eauto using P_seq; [easy |].
      intros C0 es _. rewrite !good_entries. intros all en inside. apply all. eapply subpredicate_selects; eauto.
  Qed.

  Lemma has_computable e C φ : has sys Π e C φ -> computable φ e C.
  Proof.
    intros H. rewrite <- (subst_nothing e). apply (replacement _ _ _ _ H); intros x D φ' inside; simpl.
    - now apply has_variable.
    - apply computable_neutral; auto. for_any_fuel. now apply has_variable.
  Qed.

  Theorem has_approximant e C φ : has sys Π e C φ -> exists A, approximant A e /\ has sys Π A C φ.
  Proof.
    intros H. destruct (computable_approximated _ _ _ H (has_computable _ _ _ H)) as (fuel & enough).
    exists (approximate fuel e). auto using approximate_is_approximant.
  Qed.

  Lemma has_head_normal_form e C ν : has sys Π e C ν -> normal ν -> exists v, reduces e v /\ is_head_normal v = true.
  Proof. intros H is_normal. destruct (has_computable _ _ _ H is_normal) as (v & ? & ? & _). eauto using head_reduces_reduces. Qed.
End Computable.

Lemma closed_has_value {ec : context} {ok : type_consistent ec} sys e C ν :
  has sys [] e C ν -> normal ν -> exists v, reduces e v /\ (v = Null \/ is_object v).
Proof.
  intros H is_normal. destruct (has_head_normal_form _ empty_env _ _ _ H is_normal) as (v & steps & done).
  exists v. split; auto. destruct (head_normal_cases _ done) as [is_neutral | ]; auto.
  erewrite neutral_is_open in is_neutral; [easy |]. eapply typed_reduces; eauto using empty_type_env. apply (has_typed _ _ _ _ H).
Qed.
