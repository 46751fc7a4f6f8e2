(** * Facts about the lookup functions in a well-formed context *)

From PFJ Require Export Lists.

Global Hint Resolve S_refl : core.

Section Classes.
  Context {ec : context}.
  Hint Resolve S_extends : core.

  Lemma subclass_trans A B C : subclass A B -> subclass B C -> subclass A C.
  Proof. induction 1; auto. Qed.

  Lemma found_class C d : find (fun d => class_name d =? C) ec = Some d -> In d ec /\ class_name d = C.
  Proof. intros found. apply find_some in found as [? same]. apply String.eqb_eq in same. auto. Qed.

  Lemma in_ancestry_within n C d : In d (ancestry_within n C) -> In d ec /\ subclass C (class_name d).
  Proof.
    revert C. induction n; simpl; intros C; [easy |].
    destruct (find _ ec) eqn:found; [| easy]. apply found_class in found as [? <-].
    intros [<- | above]; auto. apply IHn in above as []. auto.
  Qed.

  Lemma in_ancestry C d : In d (ancestry C) -> In d ec /\ subclass C (class_name d).
  Proof. apply in_ancestry_within. Qed.

  Lemma ancestry_within_enough n C :
    length (ancestry_within (S n) C) <= n -> ancestry_within (S n) C = ancestry_within n C.
  Proof.
    revert C. induction n; intros C.
    - simpl. destruct (find _ ec); simpl; [lia | auto].
    - remember (S n) as m. simpl. subst m. intros short. simpl (ancestry_within (S n) C).
      destruct (find _ ec); auto. f_equal. apply IHn. cbn [length] in short. lia.
  Qed.

  Lemma ftype_position C f D : ftype C f = Some D -> exists i, fields C !! i = Some (f, D).
  Proof. intros. now apply In_nth_error, lookup_in. Qed.

  Context {wf : well_formed ec}.

  Lemma class_is_unique d d' : In d ec -> In d' ec -> class_name d = class_name d' -> d = d'.
  Proof.
    pose proof classes_are_unique as unique. invert unique. clear H1 wf. revert H2.
    induction ec as [| first rest IH]; simpl; [easy |]. intros unique. invert unique.
    intros [<- | one] [<- | other] same; auto; exfalso; apply H1.
    - rewrite same. now apply in_map.
    - rewrite <- same. now apply in_map.
  Qed.

  (** An acyclic chain has no class twice, so it is no longer than the context. *)
  Lemma ancestry_within_is_short n C : length (ancestry_within n C) <= length ec.
  Proof.
    apply NoDup_incl_length; [| intros d inside; now apply in_ancestry_within in inside].
    revert C. induction n; simpl; intros C; [constructor |].
    destruct (find _ ec) eqn:found; constructor; auto.
    intros again. apply in_ancestry_within in again as [inside cycle]. now apply hierarchy_is_acyclic in cycle.
  Qed.

  Lemma ancestry_step d : In d ec -> ancestry (class_name d) = d :: ancestry (super d).
  Proof.
    intros inside. unfold ancestry at 1. rewrite <- ancestry_within_enough by apply ancestry_within_is_short. simpl.
    destruct (find_exists (fun d' => class_name d' =? class_name d) _ _ inside (String.eqb_refl _)) as (d' & found).
    rewrite found. apply found_class in found as []. now rewrite (class_is_unique d' d).
  Qed.

  Lemma ancestry_subclass C' C : subclass C' C -> exists below, ancestry C' = below ++ ancestry C.
  Proof.
    induction 1 as [| d D inside _ (below & IH)]; [now exists [] |].
    exists (d :: below). now rewrite ancestry_step, IH.
  Qed.

  Lemma subclass_antisym C D : subclass C D -> subclass D C -> C = D.
  Proof.
    intros [| d D' inside above] back; auto.
    destruct (hierarchy_is_acyclic d inside). eauto using subclass_trans.
  Qed.

  Lemma superclasses_are_ordered C A B : subclass C A -> subclass C B -> subclass A B \/ subclass B A.
  Proof.
    induction 1 as [| d A inside above IH]; auto. intros other. invert other; auto.
    apply IH. now rewrite (class_is_unique d d0).
  Qed.

  Lemma subclass_valid C D : subclass C D -> valid C -> valid D.
  Proof. induction 1; auto. intros _. now apply IHsubclass, types_are_valid. Qed.

  (** ** Fields *)

  Lemma fields_unique C : NoDup (map fst (fields C)).
  Proof.
    destruct (find (fun d => class_name d =? C) ec) eqn:found.
    - apply found_class in found as [? <-]. now apply fields_are_unique.
    - unfold fields, ancestry. destruct (length ec); simpl; rewrite ?found; constructor.
  Qed.

  Lemma position_ftype C i f D : fields C !! i = Some (f, D) -> ftype C f = Some D.
  Proof. intros. eapply in_lookup; eauto using fields_unique, nth_error_In. Qed.

  Lemma position_unique C i j f D D' : fields C !! i = Some (f, D) -> fields C !! j = Some (f, D') -> i = j.
  Proof.
    intros first second. apply (map_nth_error fst) in first, second.
    apply (proj1 (NoDup_nth_error _) (fields_unique C)); [apply nth_error_Some |]; simpl in *; congruence.
  Qed.

  Lemma ftype_subclass C' C f D : subclass C' C -> ftype C f = Some D -> ftype C' f = Some D.
  Proof.
    intros sub found. apply in_lookup; [apply fields_unique |]. apply lookup_in in found.
    unfold fields. destruct (ancestry_subclass _ _ sub) as (below & ->).
    rewrite rev_app_distr, flat_map_app. apply in_or_app. auto.
  Qed.

  Lemma ftype_declaration C f D : ftype C f = Some D -> exists d, In d (ancestry C) /\ In (f, D) (own_fields d).
  Proof. intros found. apply lookup_in, in_flat_map in found as (d & inside & ?). apply in_rev in inside. eauto. Qed.

  Lemma ftype_valid C f D : ftype C f = Some D -> valid D.
  Proof.
    intros found. apply ftype_declaration in found as (d & inside & own). apply in_ancestry in inside as [inside _].
    destruct (types_are_valid d inside) as (_ & all & _). apply (in_map snd) in own. rewrite Forall_forall in all. auto.
  Qed.

  (** ** Methods *)

  Lemma method_declaration C m md :
    method_of C m = Some md -> method_name md = m /\ exists d, In d (ancestry C) /\ In md (own_methods d).
  Proof. intros found. apply find_some in found as [inside same]. apply in_flat_map in inside. now apply String.eqb_eq in same. Qed.

  Lemma mtype_subclass C' C m sig : subclass C' C -> mtype C m = Some sig -> mtype C' m = Some sig.
  Proof.
    induction 1 as [| d D inside _ IH]; auto. intros above. apply IH in above.
    unfold mtype, method_of. rewrite ancestry_step by auto. simpl. rewrite find_app.
    destruct (find _ (own_methods d)) eqn:own; auto.
    apply find_some in own as [own same]. apply String.eqb_eq in same. subst.
    simpl. f_equal. eapply overrides_match; eauto.
  Qed.

  Lemma mtype_valid C m Cs D : mtype C m = Some (Cs, D) -> Forall valid (D :: Cs).
  Proof.
    unfold mtype. destruct (method_of C m) eqn:found; intros H; invert H.
    apply method_declaration in found as (_ & d & inside & own). apply in_ancestry in inside as [inside _].
    now apply (types_are_valid d).
  Qed.

  Lemma mtype_mbody C m Cs D : mtype C m = Some (Cs, D) -> exists xs e, mbody C m = Some (xs, e).
  Proof. unfold mtype, mbody. destruct (method_of C m); [simpl; eauto | discriminate]. Qed.

  Lemma mbody_parameters C m Cs D xs e :
    mtype C m = Some (Cs, D) -> mbody C m = Some (xs, e) -> length xs = length Cs /\ NoDup (this :: xs).
  Proof.
    unfold mtype, mbody. destruct (method_of C m) eqn:found; intros H H'; invert H; invert H'.
    apply method_declaration in found as (_ & d & inside & own). apply in_ancestry in inside as [inside _].
    rewrite !map_length. eauto using parameters_are_unique.
  Qed.

  (** ** The first declarer of a member *)

  Lemma declarer_subclass C' C l B : subclass C' C -> declarer C l = Some B -> declarer C' l = Some B.
  Proof.
    intros sub. unfold declarer. destruct (ancestry_subclass _ _ sub) as (below & ->).
    rewrite rev_app_distr, find_app. now destruct (find _ (rev (ancestry C))).
  Qed.

  Lemma declarer_exists C l d : In d (ancestry C) -> declares l d = true -> exists B, declarer C l = Some B.
  Proof.
    intros inside own. apply in_rev in inside. unfold declarer.
    destruct (find_exists _ _ _ inside own) as (? & ->). simpl. eauto.
  Qed.

  Lemma declarer_declaration C l B :
    declarer C l = Some B -> subclass C B /\ exists d, In d (ancestry B) /\ declares l d = true.
  Proof.
    unfold declarer. destruct (find _ _) as [d |] eqn:found; intros H; invert H.
    apply find_some in found as [inside own]. apply in_rev, in_ancestry in inside as [].
    split; auto. exists d. rewrite ancestry_step; simpl; auto.
  Qed.

  Lemma declarer_self C l B : declarer C l = Some B -> subclass C B /\ declarer B l = Some B.
  Proof.
    intros first. destruct (declarer_declaration _ _ _ first) as (sub & d & inside & own).
    destruct (declarer_exists _ _ _ inside own) as (B' & found).
    pose proof (declarer_subclass _ _ _ _ sub found). split; congruence.
  Qed.

  Lemma field_is_visible C f D : ftype C f = Some D -> exists B, declarer C (FieldNamed f) = Some B.
  Proof.
    intros found. apply ftype_declaration in found as (d & inside & own). apply (declarer_exists _ _ _ inside).
    apply existsb_exists. exists (f, D). auto using String.eqb_refl.
  Qed.

  Lemma method_is_visible C m sig : mtype C m = Some sig -> exists B, declarer C (MethodNamed m) = Some B.
  Proof.
    unfold mtype. destruct (method_of C m) as [md |] eqn:found; [intros _ | discriminate].
    apply method_declaration in found as (<- & d & inside & own). apply (declarer_exists _ _ _ inside).
    apply existsb_exists. exists md. auto using String.eqb_refl.
  Qed.

  (** A superclass that sees a member gives it the same type. *)
  Lemma ftype_superclass C' C f D B :
    subclass C' C -> ftype C' f = Some D -> declarer C (FieldNamed f) = Some B -> ftype C f = Some D.
  Proof.
    intros sub below visible. apply declarer_declaration in visible as (above & d & inside & own).
    apply existsb_exists in own as ([f' D'] & own & same). apply String.eqb_eq in same. simpl in same. subst.
    assert (found : ftype C f = Some D').
    { apply (ftype_subclass _ _ _ _ above), in_lookup; [apply fields_unique |].
      apply in_flat_map. exists d. now rewrite <- in_rev. }
    pose proof (ftype_subclass _ _ _ _ sub found). congruence.
  Qed.

  Lemma mtype_superclass C' C m sig B :
    subclass C' C -> mtype C' m = Some sig -> declarer C (MethodNamed m) = Some B -> mtype C m = Some sig.
  Proof.
    intros sub below visible. apply declarer_declaration in visible as (above & d & inside & own).
    apply existsb_exists in own as (md & own & same).
    assert (exists sig', mtype B m = Some sig') as (sig' & found).
    { unfold mtype, method_of.
      destruct (find_exists (fun d => method_name d =? m) (flat_map own_methods (ancestry B)) md) as (? & ->); simpl; eauto.
      apply in_flat_map. eauto. }
    apply (mtype_subclass _ _ _ _ above) in found. pose proof (mtype_subclass _ _ _ _ sub found). congruence.
  Qed.
End Classes.
