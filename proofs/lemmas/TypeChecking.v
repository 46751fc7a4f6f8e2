(** * Type assignment is decidable *)

From PFJ Require Export Types.

(** Unlike [&&], this does not compute its right side in vain. *)
Notation "a &&& b" := (if a then b else false) (at level 40, left associativity).

Definition same_length {A B} (xs : list A) (ys : list B) : bool := Nat.eqb (length xs) (length ys).

Lemma lazy_and (a b : bool) : a &&& b = true -> a = true /\ b = true.
Proof. now destruct a. Qed.

(** Takes apart each test that is known to have passed. *)
Ltac passed := repeat match goal with
  | H : _ &&& _ = true |- _ => apply lazy_and in H; destruct H
  | H : _ && _ = true |- _ => apply andb_prop in H; destruct H
  | H : (_ =? _) = true |- _ => apply String.eqb_eq in H; subst
  | H : same_length _ _ = true |- _ => apply Nat.eqb_eq in H
  end.

Section Pairwise.
  Context {A B : Type} (test : A -> B -> bool).

  Fixpoint pairwise (xs : list A) (ys : list B) : bool :=
    match xs, ys with
    | [], [] => true
    | x :: xs, y :: ys => test x y &&& pairwise xs ys
    | _, _ => false
    end.
End Pairwise.

Section TypeChecking.
  Context {ec : context}.

  Definition is_valid (C : name) : bool := existsb (String.eqb C) (Object :: map class_name ec).

  (** Where [null] or Ω leaves a receiver no least class, each class is tried. *)
  Definition for_some_class (Γ : type_env) (e : expr) (test : name -> bool) : bool :=
    match class_of Γ e with Some D => test D | None => existsb test (map class_name ec) end.

  Fixpoint is_typed (Γ : type_env) (e : expr) (C : name) : bool :=
    match e with
    | Null | Omega => is_valid C
    | Var x => match lookup x Γ with Some D => is_subclass D C | None => false end
    | Field e f => for_some_class Γ e (fun D =>
        match ftype D f with Some F => is_subclass F C &&& is_typed Γ e D | None => false end)
    | Assign e f e' => for_some_class Γ e (fun D =>
        match ftype D f with Some F => is_subclass D C &&& is_typed Γ e D &&& is_typed Γ e' F | None => false end)
    | Invoke e m es => for_some_class Γ e (fun D =>
        match mtype D m with
        | Some (Cs, R) => is_subclass R C &&& is_typed Γ e D &&& pairwise (is_typed Γ) es Cs
        | None => false
        end)
    | New D es => is_valid D &&& is_subclass D C &&& pairwise (is_typed Γ) es (map snd (fields D))
    | Cast D e => is_valid D &&& is_subclass D C &&&
        match class_of Γ e with Some E => is_typed Γ e E | None => existsb (is_typed Γ e) (Object :: map class_name ec) end
    end.

  (** ** It says [true] only of what holds *)

  Lemma name_in x names : existsb (String.eqb x) names = true <-> In x names.
  Proof. rewrite existsb_exists. setoid_rewrite String.eqb_eq. split; [now intros (? & ? & ->) | eauto]. Qed.

  Lemma pairwise_sound {A B} (test : A -> B -> bool) xs ys : pairwise test xs ys = true ->
    length xs = length ys /\ forall i x y, xs !! i = Some x -> ys !! i = Some y -> test x y = true.
  Proof.
    revert ys. induction xs as [| x xs IH]; intros [| y ys] H; simpl in *; try easy; [split; auto; now intros [] |].
    passed. destruct (IH ys); auto. split; auto. intros [| i]; simpl; eauto. congruence.
  Qed.

  Lemma is_valid_sound C : is_valid C = true -> valid C.
  Proof. apply name_in. Qed.

  Lemma is_subclass_sound C D : is_subclass C D = true -> subclass C D.
  Proof.
    intros H. apply name_in in H as [<- | H]; auto. apply in_map_iff in H as (d & <- & inside).
    apply in_ancestry in inside as []. eauto using subclass_trans, S_extends.
  Qed.

  Lemma for_some_class_sound Γ e test : for_some_class Γ e test = true -> exists D, test D = true.
  Proof. unfold for_some_class. destruct (class_of Γ e); eauto. rewrite existsb_exists. intros (? & ? & ?). eauto. Qed.

  Lemma is_typed_sound Γ e : forall C, is_typed Γ e C = true -> typed Γ e C.
  Proof.
    induction e as [x | | | e f IH | e f v IH IH' | e m es IH IHs | D es IHs | D e IH] using expr_induction; intros C H; cbn [is_typed] in H;
      try apply for_some_class_sound in H as (D & H); auto using is_valid_sound.
    - destruct (lookup x Γ) as [D |] eqn:found; [| easy]. apply T_sub with D; auto using lookup_in, is_subclass_sound.
    - destruct (ftype D f) as [F |] eqn:sig; [| easy]. passed. apply T_sub with F; eauto using is_subclass_sound.
    - destruct (ftype D f) as [F |] eqn:sig; [| easy]. passed. apply T_sub with D; eauto using is_subclass_sound.
    - destruct (mtype D m) as [[Cs R] |] eqn:sig; [| easy]. passed. apply T_sub with R; auto using is_subclass_sound.
      edestruct @pairwise_sound as [? each]; eauto. rewrite Forall_forall in IHs. eapply T_invk; eauto using nth_error_In.
    - passed. apply T_sub with D; auto using is_subclass_sound. edestruct @pairwise_sound as [count each]; eauto.
      rewrite map_length in count. rewrite Forall_forall in IHs. apply T_new; auto using is_valid_sound.
      intros i ? ? ? ? position. apply (map_nth_error snd) in position. eauto using nth_error_In.
    - apply lazy_and in H as [H operand]. passed. apply T_sub with D; auto using is_subclass_sound.
      destruct (class_of Γ e); [| apply existsb_exists in operand as (? & _ & ?)]; eauto using is_valid_sound.
  Qed.

  (** ** It says [true] of all that holds *)

  Context {wf : well_formed ec}.

  Lemma is_subclass_complete C D : subclass C D -> is_subclass C D = true.
  Proof.
    intros sub. apply name_in. induction sub as [| d D inside _ IH]; [now left |]. rewrite ancestry_step by auto. now right.
  Qed.

  Lemma pairwise_complete {A B} (test : A -> B -> bool) xs ys : length xs = length ys ->
    (forall i x y, xs !! i = Some x -> ys !! i = Some y -> test x y = true) -> pairwise test xs ys = true.
  Proof.
    revert ys. induction xs as [| x xs IH]; intros [| y ys] count each; try easy. simpl. rewrite (each 0) by auto.
    apply IH; auto. intros i. apply (each (S i)).
  Qed.

  Lemma for_some_class_complete Γ e D l B test : well_formed_type_env Γ -> typed Γ e D -> declarer D l = Some B ->
    (forall D0, subclass D0 D -> typed Γ e D0 -> test D0 = true) -> for_some_class Γ e test = true.
  Proof.
    intros wf_Γ T visible each. unfold for_some_class. destruct (class_of Γ e) as [D0 |] eqn:least.
    - destruct (class_of_least _ _ _ wf_Γ T _ least). auto.
    - apply existsb_exists. exists D. split; auto. revert visible. unfold declarer, ancestry.
      destruct (length ec); [easy |]. simpl. destruct (find _ ec) eqn:found; [| easy].
      apply found_class in found as [? <-]. auto using in_map.
  Qed.

  Lemma is_typed_complete Γ e : well_formed_type_env Γ -> forall C, typed Γ e C -> is_typed Γ e C = true.
  Proof.
    intros wf_Γ. induction e as [x | | | e f IH | e f v IH IH' | e m es IH IHs | D es IHs | D e IH] using expr_induction;
      intros C T; pose proof (typed_valid _ _ _ wf_Γ T) as is_valid_C; apply typed_inv in T as (C0 & sub & T); cbn [is_typed];
      try rewrite Forall_forall in IHs; try (now apply name_in).
    - rewrite (in_lookup _ _ _ (proj1 wf_Γ) T). now apply is_subclass_complete.
    - destruct T as (D & T & sig). destruct (field_is_visible _ _ _ sig) as (B & visible).
      apply (for_some_class_complete _ _ _ _ _ _ wf_Γ T visible). intros D0 below ?.
      rewrite (ftype_subclass _ _ _ _ below sig), is_subclass_complete; auto.
    - destruct T as (F & T & ? & sig). destruct (field_is_visible _ _ _ sig) as (B & visible).
      apply (for_some_class_complete _ _ _ _ _ _ wf_Γ T visible). intros D0 below ?.
      rewrite (ftype_subclass _ _ _ _ below sig), is_subclass_complete, IH; eauto using subclass_trans.
    - destruct T as (D & Cs & T & sig & count & each). destruct (method_is_visible _ _ _ sig) as (B & visible).
      apply (for_some_class_complete _ _ _ _ _ _ wf_Γ T visible). intros D0 below ?.
      rewrite (mtype_subclass _ _ _ _ below sig), is_subclass_complete, IH; auto.
      apply pairwise_complete; eauto using nth_error_In.
    - destruct T as (-> & is_valid_D & count & each). apply name_in in is_valid_D. unfold is_valid.
      rewrite is_valid_D, is_subclass_complete by auto. apply pairwise_complete; [now rewrite map_length |].
      intros i a F ? position. apply nth_map_inv in position as ([] & ? & ->). eauto using nth_error_In.
    - destruct T as (-> & is_valid_D & E & T). apply name_in in is_valid_D. unfold is_valid.
      rewrite is_valid_D, is_subclass_complete by auto. destruct (class_of Γ e) eqn:least.
      + now apply IH, (class_of_least _ _ _ wf_Γ T).
      + apply existsb_exists. exists E. split; [apply (typed_valid _ _ _ wf_Γ T) | auto].
  Qed.
End TypeChecking.
