(** * The checker accepts only what the rules derive *)

From Coq Require Import FMapPositive.
From PFJ Require Export Checker.

Lemma same_judgement_sound j : sound same_judgement j.
Proof.
  destruct j; intros [] same; simpl in same; try easy; passed; f_equal;
    try (now apply same_expr_sound); try (now apply same_pred_sound).
  - apply (same_list_sound same_statement); auto using same_statement_sound.
  - apply (same_list_sound same_assumption); auto using same_assumption_sound.
Qed.

Lemma nth_without {A} (items : list A) i j x : i <> j -> items !! i = Some x -> In x (without j items).
Proof.
  revert i j. induction items as [| first rest IH]; intros [| i] [| j] other found; simpl in *; try easy.
  - invert found. auto.
  - eauto using nth_error_In.
  - right. apply (IH i); auto.
Qed.

Section Soundness.
  Context {ec : context} (sys : system).

  Definition holds (j : judgement) : Prop :=
    match j with Typed Γ e C => typed Γ e C | Has Π e C φ => has sys Π e C φ end.

  Lemma nth_typings Γ es Cs i e C : es !! i = Some e -> Cs !! i = Some C -> typings Γ es Cs !! i = Some (Typed Γ e C).
  Proof. intros. apply (map_nth_error (fun '(e, C) => Typed Γ e C) i _ (d := (e, C))). now apply nth_combine. Qed.

  (** Follows [needed] down to one of its results. *)
  Ltac follow H := repeat match type of H with
    | None = Some _ => discriminate H
    | match ?x with _ => _ end = Some _ => first [is_var x; destruct x | destruct x eqn:?]
    | provided ?condition _ = Some _ => unfold provided in H
    end.

  Lemma needed_sound r j given wanted : needed sys r j given = Some wanted -> Forall holds wanted -> holds j.
  Proof.
    pose proof is_valid_sound. pose proof is_normal_sound. pose proof is_subclass_sound.
    intros found all. destruct r; cbv beta iota zeta delta [needed] in found; follow found; injection found as <-;
      repeat match goal with H : Forall holds (_ :: _) |- _ => apply Forall_cons_iff in H; destruct H end;
      rewrite ?Forall_forall in *; cbn [holds] in *; passed.
    - auto.
    - auto.
    - eauto using existsb_sound, same_statement_sound.
    - eauto.
    - eauto.
    - eapply T_invk; eauto. intros. eapply (H3 (Typed _ _ _)), nth_error_In, nth_typings; eauto.
    - apply T_new; auto. intros i ? ? ? ? position. apply (map_nth_error snd) in position.
      eapply (all (Typed _ _ _)), nth_error_In, nth_typings; eauto.
    - eapply T_sub; eauto.
    - eauto.
    - auto using P_null.
    - apply P_var; eauto using existsb_sound, same_assumption_sound.
    - now apply P_newO.
    - edestruct position_in_sound; eauto. same_result. eapply P_newF; eauto.
      intros i ? ? ? other ? position. apply (map_nth_error snd) in position.
      eapply (H3 (Typed _ _ _)), nth_without, nth_typings; eauto.
    - eapply P_newM; eauto using is_well_formed_env_sound, has_weaken, includes_sound, same_assumption_sound.
    - eauto using P_fld.
    - eauto using P_ass1.
    - eauto using P_ass2, mentions_field_complete.
    - eapply P_invk; eauto. intros i ei Ci φi ? ? ?. apply (H4 (Has _ ei Ci φi)), in_map_iff. exists (ei, Ci, φi).
      split; auto. apply in_combine. exists i. now rewrite nth_combine.
    - eauto using P_subT, is_upcast_sound.
    - now apply P_top.
    - match goal with H : same_pred _ _ = true |- _ => apply same_pred_sound in H as <- end. apply P_join; [easy |].
      intros σ [<- | inside]; auto. apply (H3 (Has _ _ _ _)). now apply (in_map (fun σ => Has _ _ _ (Obj σ))).
    - eauto using P_seq, is_in_language_sound, selection_is_subpredicate, includes_sound, same_entry_sound.
  Qed.

  Definition all_hold (known : PositiveMap.t judgement) : Prop := forall n j, PositiveMap.find n known = Some j -> holds j.

  Lemma look_up_holds known numbers given : all_hold known -> look_up known numbers = Some given -> Forall holds given.
  Proof.
    intros all. revert given. induction numbers; simpl; intros given found; [now invert found |].
    follow found. invert found. eauto.
  Qed.

  Lemma follows_sound known l : all_hold known -> follows sys known l = true -> holds (conclusion l).
  Proof.
    unfold follows. intros all H. destruct (look_up _ _) eqn:given; [| easy]. destruct (needed _ _ _ _) eqn:wanted; [| easy].
    apply same_list_sound in H as ->; eauto using same_judgement_sound, needed_sound, look_up_holds.
  Qed.

  Lemma check_lines_sound lines goal : forall known number, all_hold known -> check_lines sys known number lines goal = true -> holds goal.
  Proof.
    induction lines as [| l [| next rest] IH]; intros known number all H; [easy | ..]; apply lazy_and in H as [first later].
    - apply same_judgement_sound in later as <-. eauto using follows_sound.
    - revert later. apply IH. intros n j. rewrite PositiveMapAdditionalFacts.gsspec.
      destruct (PositiveMap.E.eq_dec n number); eauto. intros same. invert same. eauto using follows_sound.
  Qed.

  Theorem check_sound lines Π e C φ :
    check sys lines Π e C φ = true -> type_consistent ec /\ well_formed_env sys Π /\ has sys Π e C φ.
  Proof.
    intros H. apply lazy_and in H as [H derived]. apply lazy_and in H as [].
    split; [now apply is_type_consistent_sound | split; [now apply is_well_formed_env_sound |]].
    apply check_lines_sound in derived; auto. intros n j. now rewrite PositiveMap.gempty.
  Qed.
End Soundness.
