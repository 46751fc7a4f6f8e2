(** * The checker accepts only what the rules derive *)

From Coq Require Import FMapPositive.
From PFJ Require Export Checker.

Lemma nth_without {A} (items : list A) i j x : i <> j -> items !! i = Some x -> In x (without j items).
Proof.
  revert i j. induction items as [| first rest IH]; intros [| i] [| j] other found; simpl in *; try easy.
  - invert found. auto.
  - eauto using nth_error_In.
  - right. apply (IH i); auto.
Qed.

Section Soundness.
  Context {ec : context} (sys : system) {E P : Type} (R : representation E P) (is_faithful : faithful sys R).

  Notation judgement := (judgement_over E P).
  Notation entry_trees := (map (build_entry (pred_tree R))).

  Definition holds (j : judgement) : Prop :=
    match j with
    | Typed Γ e C => typed Γ (expr_tree R e) C
    | Has Π e C φ => has sys (env_tree R Π) (expr_tree R e) C (pred_tree R φ)
    end.

  (** ** What each test says of the trees *)

  Lemma assumptions_are_same a : sound (same_assumption (equal_preds R)) a.
  Proof. apply same_assumption_sound, is_faithful. Qed.

  Lemma entries_are_same en : sound (same_entry_shape (equal_preds R)) en.
  Proof. apply same_entry_shape_sound, is_faithful. Qed.

  Lemma same_judgement_sound j : sound (same_judgement R) j.
  Proof.
    destruct j; intros [] same; simpl in same; try easy; passed; f_equal;
      try (now apply (equal_exprs_sound _ _ is_faithful)); try (now apply (equal_preds_sound _ _ is_faithful)).
    - apply (same_list_sound same_statement); auto using same_statement_sound.
    - apply (same_list_sound (same_assumption (equal_preds R))); auto using assumptions_are_same.
  Qed.

  Lemma is_not_top_sound φ : is_not_top R φ = true -> normal (pred_tree R φ).
  Proof. unfold is_not_top. rewrite (open_pred_sound _ _ is_faithful). now destruct (open_pred R φ). Qed.

  Lemma is_object_pred_sound φ : is_object_pred R φ = true -> pred_tree R φ = Obj (entry_trees (entries_of R φ)).
  Proof. unfold is_object_pred, entries_of. rewrite (open_pred_sound _ _ is_faithful). now destruct (open_pred R φ). Qed.

  Lemma is_object_with_sound σ φ : is_object_with R σ φ = true -> pred_tree R φ = Obj (entry_trees σ).
  Proof.
    unfold is_object_with. rewrite (open_pred_sound _ _ is_faithful). destruct (open_pred R φ); try easy.
    intros same. apply same_list_sound in same as ->; auto using entries_are_same.
  Qed.

  Lemma mentions_field_complete f σ : negb (mentions_field f σ) = true -> ~ In (FieldNamed f) (map member_of (entry_trees σ)).
  Proof.
    rewrite map_map. intros H inside. apply in_map_iff in inside as (en & same & inside).
    apply negb_true_iff, not_true_iff_false in H. apply H, existsb_exists. exists en.
    destruct en; invert same. auto using String.eqb_refl.
  Qed.

  Lemma erase_env_tree Π : erase (env_tree R Π) = map fst Π.
  Proof. apply map_map. Qed.

  Lemma env_tree_combine Γ φs : env_tree R (combine Γ φs) = combine Γ (map (pred_tree R) φs).
  Proof. revert φs. induction Γ; intros []; simpl; f_equal; auto. Qed.

  Lemma is_good_env_sound Π : is_good_env R Π = true -> well_formed_env sys (env_tree R Π).
  Proof.
    intros H. apply andb_prop in H as [unique each]. rewrite forallb_forall in each. split; [rewrite erase_env_tree; split |].
    - now apply is_unique_sound.
    - intros x C inside. apply in_map_iff in inside as ([? φ] & same & inside). simpl in same. subst.
      apply each in inside. passed. now apply is_valid_sound.
    - intros x C φ inside. apply in_map_iff in inside as ([] & same & inside). invert same.
      apply each in inside. passed. now apply is_faithful.
  Qed.

  Lemma nth_typings Γ es Cs i e C : map (expr_tree R) es !! i = Some e -> Cs !! i = Some C ->
    exists j : judgement, typings Γ es Cs !! i = Some j /\ (holds j -> typed Γ e C).
  Proof.
    intros found ?. apply nth_map_inv in found as (e' & ? & ->). exists (Typed Γ e' C). split; auto.
    apply (map_nth_error (fun '(e, C) => Typed Γ e C) i _ (d := (e', C))). now apply nth_combine.
  Qed.

  (** ** The rules *)

  (** Follows a definition down to one of its results. *)
  Ltac follow H := repeat match type of H with
    | None = Some _ => discriminate H
    | match ?x with _ => _ end = Some _ => first [is_var x; destruct x | destruct x eqn:?]
    | provided ?condition _ = Some _ => unfold provided in H
    end.

  (** Leaves a goal for each rule, with its premises and side conditions said of trees. *)
  Ltac each_rule r found :=
    destruct r; cbv beta iota zeta delta [needed_for_class needed_for_predicate] in found; follow found; injection found as <-;
    repeat match goal with H : Forall holds (_ :: _) |- _ => apply Forall_cons_iff in H; destruct H end;
    rewrite ?Forall_forall in *; cbn [holds] in *; passed;
    repeat match goal with
    | H : open_expr R ?e = _ |- _ => rewrite (open_expr_sound _ _ is_faithful e), H in *; clear H
    | H : open_pred R ?φ = _ |- _ =>
        let tree := fresh "tree" in pose proof (open_pred_sound _ _ is_faithful φ) as tree; rewrite H in tree; clear H
    | H : is_not_top R _ = true |- _ => apply is_not_top_sound in H
    | H : is_object_pred R _ = true |- _ => apply is_object_pred_sound in H
    | H : is_object_with R _ _ = true |- _ => apply is_object_with_sound in H
    | H : language_test R _ _ = true |- _ => apply (language_test_sound _ _ is_faithful) in H
    end;
    repeat match goal with H : pred_tree R _ = _ |- _ => rewrite H in *; clear H end;
    cbn [build_expr build_pred build_entry map] in *.

  Lemma needed_for_class_sound r Γ e C given wanted :
    needed_for_class R r Γ e C given = Some wanted -> Forall holds wanted -> typed Γ (expr_tree R e) C.
  Proof.
    pose proof is_valid_sound. pose proof is_subclass_sound. intros found all. each_rule r found.
    - auto.
    - auto.
    - eauto using existsb_sound, same_statement_sound.
    - eauto.
    - eauto.
    - eapply T_invk; eauto. intros. edestruct nth_typings as (? & ? & ?); eauto using nth_error_In.
    - apply T_new; auto. intros i ? ? ? ? position. apply (map_nth_error snd) in position.
      edestruct nth_typings as (? & ? & ?); eauto using nth_error_In.
    - eapply T_sub; eauto.
    - eauto.
  Qed.

  Lemma joined_trees Π e C φs : φs <> [] -> forallb (is_object_pred R) φs = true -> (forall φ, In φ φs -> holds (Has Π e C φ)) ->
    has sys (env_tree R Π) (expr_tree R e) C (Obj (entry_trees (flat_map (entries_of R) φs))).
  Proof.
    rewrite forallb_forall, flat_map_concat_map, concat_map, map_map. intros ? objects each. apply P_join; [now destruct φs |].
    intros σ inside. apply in_map_iff in inside as (φ & <- & inside). rewrite <- is_object_pred_sound by auto. now apply each.
  Qed.

  Lemma needed_for_predicate_sound r Π e C φ given wanted :
    needed_for_predicate R r Π e C φ given = Some wanted -> Forall holds wanted -> holds (Has Π e C φ).
  Proof.
    pose proof is_valid_sound. pose proof is_subclass_sound. intros found all. each_rule r found.
    - auto using P_null.
    - apply P_var; auto. apply in_map_iff. exists (x, C, φ). eauto using existsb_sound, assumptions_are_same.
    - apply P_newO. now rewrite erase_env_tree.
    - edestruct position_in_sound; eauto. same_result. eapply P_newF; eauto using map_nth_error.
      intros i ? ? ? other ? position. apply (map_nth_error snd) in position. rewrite erase_env_tree.
      edestruct nth_typings as (? & ? & ?); eauto using nth_without.
    - match goal with H : same_expr _ _ = true |- _ => apply same_expr_sound in H as -> end.
      eapply P_newM; rewrite ?erase_env_tree; eauto; unfold method_env; rewrite <- map_cons, <- env_tree_combine.
      + now apply is_good_env_sound.
      + eapply has_weaken; [eassumption |]. apply incl_map. eauto using includes_sound, assumptions_are_same.
    - eauto using P_fld.
    - eauto using P_ass1.
    - eapply P_ass2; rewrite ?erase_env_tree; eauto using mentions_field_complete.
    - eapply P_invk; eauto. intros i a Ci χ argument ? wanted.
      apply nth_map_inv in argument as (ei & ? & ->). apply nth_map_inv in wanted as (φi & ? & ->).
      match goal with each : forall j, In j _ -> holds j |- _ => apply (each (Has Π ei Ci φi)) end.
      apply in_map_iff. exists (ei, Ci, φi). split; auto. apply in_combine. exists i. now rewrite nth_combine.
    - eauto using P_subT, upcast_test_sound.
    - apply P_top. now rewrite erase_env_tree.
    - apply joined_trees; [easy | assumption |]. intros ? [<- | inside]; auto using in_map.
    - eapply P_seq; eauto. apply selection_is_subpredicate, incl_map. eauto using includes_sound, entries_are_same.
  Qed.

  (** ** The lines *)

  Definition all_hold (known : PositiveMap.t judgement) : Prop := forall n j, PositiveMap.find n known = Some j -> holds j.

  Lemma look_up_holds known numbers given : all_hold known -> look_up known numbers = Some given -> Forall holds given.
  Proof.
    intros all. revert given. induction numbers; simpl; intros given found; [now invert found |].
    follow found. invert found. eauto.
  Qed.

  Lemma follows_sound known l : all_hold known -> follows R known l = true -> holds (conclusion l).
  Proof.
    unfold follows. intros all H. destruct (look_up _ _) eqn:given; [| easy]. destruct (needed _ _ _ _) eqn:wanted; [| easy].
    apply same_list_sound in H as ->; auto using same_judgement_sound. apply look_up_holds in given; auto.
    destruct (conclusion l); [eapply needed_for_class_sound | eapply needed_for_predicate_sound]; eassumption.
  Qed.

  Lemma check_lines_sound is_goal lines : forall known number,
    all_hold known -> check_lines R is_goal known number lines = true -> exists j, holds j /\ is_goal j = true.
  Proof.
    induction lines as [| l [| next rest] IH]; intros known number all H; [easy | ..]; apply lazy_and in H as [first later].
    - eauto using follows_sound.
    - revert later. apply IH. intros n j. rewrite PositiveMapAdditionalFacts.gsspec.
      destruct (PositiveMap.E.eq_dec n number); eauto. intros same. invert same. eauto using follows_sound.
  Qed.

  Lemma stands_for_sound Π e C φ j : stands_for R Π e C φ j = true -> holds j -> has sys Π e C φ.
  Proof.
    destruct j; [easy |]. simpl. intros H. apply lazy_and in H as [H <-%same_pred_sound].
    apply lazy_and in H as [H <-%same_expr_sound]. apply lazy_and in H as [->%String.eqb_eq H].
    apply same_list_sound in H as <-; auto using same_assumption_sound, same_pred_sound.
  Qed.

  Theorem check_with_sound lines Π e C φ :
    check_with sys R lines Π e C φ = true -> type_consistent ec /\ well_formed_env sys Π /\ has sys Π e C φ.
  Proof.
    intros H. apply lazy_and in H as [H derived]. apply lazy_and in H as [].
    split; [now apply is_type_consistent_sound | split; [now apply is_well_formed_env_sound |]].
    apply check_lines_sound in derived as (j & ? & ?); [eauto using stands_for_sound |].
    intros n j. now rewrite PositiveMap.gempty.
  Qed.
End Soundness.
