(** * Head reduction, and the approximant that it finds with so much fuel

    Head reduction is deterministic. So the approximants of one expression for several predicates need no join, and no proof
    of confluence: each predicate holds of [approximate k e] for every large enough k.

    No predicate but top passes through a cast, so this takes each cast for Ω. *)

From PFJ Require Export TypeChecking Order.

(** A head normal form whose chain of receivers starts at a variable. *)
Fixpoint neutral (e : expr) : bool :=
  match e with
  | Var _ => true
  | Field e _ | Assign e _ _ | Invoke e _ _ => neutral e
  | Null | Omega | New _ _ | Cast _ _ => false
  end.

Definition is_head_normal (e : expr) : bool := match e with Null | New _ _ => true | _ => neutral e end.

(** The expression with [inner] applied to each argument along its chain of receivers. *)
Fixpoint cut (inner : expr -> expr) (e : expr) : expr :=
  match e with
  | Field e f => Field (cut inner e) f
  | Assign e f e' => Assign (cut inner e) f (inner e')
  | Invoke e m es => Invoke (cut inner e) m (map inner es)
  | New C es => New C (map inner es)
  | Var _ | Null | Omega | Cast _ _ => e
  end.

Lemma position_in_sound f fs i : position_in f fs = Some i -> exists D, fs !! i = Some (f, D).
Proof.
  revert i. induction fs as [| [g D] rest IH]; simpl; intros i found; [easy |].
  destruct (String.eqb_spec f g) as [-> |]; [invert found; simpl; eauto |].
  destruct (position_in f rest); invert found. simpl. auto.
Qed.

Lemma position_in_complete f fs D : lookup f fs = Some D -> exists i, position_in f fs = Some i.
Proof.
  induction fs as [| [g E] rest IH]; simpl; [easy |]. destruct (f =? g); eauto.
  intros found. destruct (IH found) as (i & ->). simpl. eauto.
Qed.

Lemma neutral_head_normal e : neutral e = true -> head_normal e /\ e <> Null /\ ~ is_object e.
Proof.
  induction e; simpl; try easy; intros H; try destruct (IHe H) as (? & ? & ?); try destruct (IHe1 H) as (? & ? & ?);
    (repeat split; [now constructor | easy | now intros (? & ? & ?)]).
Qed.

Lemma is_head_normal_sound e : is_head_normal e = true -> head_normal e.
Proof. destruct e; try (intros H; now apply neutral_head_normal); constructor. Qed.

Lemma neutral_is_head_normal e : neutral e = true -> is_head_normal e = true.
Proof. now destruct e. Qed.

Section HeadReduction.
  Context {ec : context}.

  Definition slot (C : name) (es : list expr) (f : name) : option nat :=
    if Nat.eqb (length es) (length (fields C)) then position_in f (fields C) else None.

  Definition is_body_typed (C m : name) : bool :=
    match mtype C m, mbody C m with
    | Some (Cs, D), Some (xs, e) => is_typed (combine (this :: xs) (C :: Cs)) e D
    | _, _ => false
    end.

  (** It stops at a call of an ill-typed body, which no derivation relies on. *)
  Fixpoint head_step (e : expr) : option expr :=
    match e with
    | Field (New C es) f => match slot C es f with Some i => es !! i | None => None end
    | Assign (New C es) f e' => option_map (fun i => New C (replace i e' es)) (slot C es f)
    | Invoke (New C es) m args =>
        match mbody C m with
        | Some (xs, e0) =>
            if same_length args xs && is_body_typed C m
            then Some (subst (combine (this :: xs) (New C es :: args)) e0) else None
        | None => None
        end
    | Field e f => option_map (fun e => Field e f) (head_step e)
    | Assign e f e' => option_map (fun e => Assign e f e') (head_step e)
    | Invoke e m es => option_map (fun e => Invoke e m es) (head_step e)
    | Var _ | Null | Omega | New _ _ | Cast _ _ => None
    end.

  Inductive head_reduces : expr -> expr -> Prop :=
  | head_refl e : head_reduces e e
  | head_next e e' e'' : head_step e = Some e' -> head_reduces e' e'' -> head_reduces e e''.

  Fixpoint approximate (fuel : nat) (e : expr) : expr :=
    match fuel with
    | 0 => Omega
    | S fuel =>
        match head_step e with
        | Some e' => approximate fuel e'
        | None => if is_head_normal e then cut (approximate fuel) e else Omega
        end
    end.

  Lemma slot_sound C es f i : slot C es f = Some i -> length es = length (fields C) /\ exists D, fields C !! i = Some (f, D).
  Proof. unfold slot. destruct (Nat.eqb_spec (length es) (length (fields C))); [auto using position_in_sound | easy]. Qed.

  Lemma head_step_is_safe e e' : head_step e = Some e' -> safe_step e e'.
  Proof.
    revert e'. induction e as [| | | e IH f | e IH f v _ | e IH m args | |]; try easy; intros e'; destruct e;
      try (cbn [head_step] in *; match goal with |- option_map _ ?r = _ -> _ => destruct r end;
           intros H; invert H; constructor; auto; fail).
    - simpl. destruct (slot C es f) eqn:found; [| easy]. apply slot_sound in found as (? & ? & ?). eauto using Safe_field.
    - simpl. destruct (slot C es f) eqn:found; intros H; invert H. apply slot_sound in found as (? & ? & ?). eauto using Safe_assign.
    - cbn [head_step]. destruct (mbody C m) as [[xs e0] |] eqn:found; [| easy].
      destruct (_ && _) eqn:tests; intros H; invert H. apply andb_prop in tests as [count body]. passed.
      apply Safe_invoke; auto. intros Cs D ? ? sig found'. unfold is_body_typed in body. rewrite sig, found' in body.
      now apply is_typed_sound.
  Qed.

  Lemma head_step_is_step e e' : head_step e = Some e' -> step e e'.
  Proof. auto using safe_step_is_step, head_step_is_safe. Qed.

  Lemma head_reduces_reduces e e' : head_reduces e e' -> reduces e e'.
  Proof. induction 1; econstructor; eauto using head_step_is_step. Qed.

  Lemma head_reduces_trans e e' e'' : head_reduces e e' -> head_reduces e' e'' -> head_reduces e e''.
  Proof. induction 1; eauto using head_next. Qed.

  Lemma reduces_trans e e' e'' : reduces e e' -> reduces e' e'' -> reduces e e''.
  Proof. induction 1; eauto using reduces_step. Qed.

  (** An access, an assignment or a call, waiting for its receiver. *)
  Inductive frame : (expr -> expr) -> Prop :=
  | field_frame f : frame (fun e => Field e f)
  | assign_frame f e' : frame (fun e => Assign e f e')
  | invoke_frame m es : frame (fun e => Invoke e m es).

  Lemma head_step_in_frame K e : frame K -> ~ is_object e -> head_step (K e) = option_map K (head_step e).
  Proof. intros [] other; destruct e; try reflexivity; destruct other; unfold is_object; eauto. Qed.

  Lemma head_reduces_in_frame K e e' : frame K -> head_reduces e e' -> head_reduces (K e) (K e').
  Proof.
    intros is_frame. induction 1; econstructor; eauto.
    rewrite head_step_in_frame, H; auto. now intros (? & ? & ->).
  Qed.

  Lemma head_normal_has_no_step e : is_head_normal e = true -> head_step e = None.
  Proof.
    assert (in_frame : forall K e, frame K -> neutral e = true -> head_step e = None -> head_step (K e) = None).
    { intros K r ? is_neutral none. rewrite head_step_in_frame, none; auto. now apply neutral_head_normal. }
    induction e as [| | | e IH f | e IH f v _ | e IH m args | |]; try easy; intros H.
    - apply (in_frame _ e (field_frame f) H); auto using neutral_is_head_normal.
    - apply (in_frame _ e (assign_frame f v) H); auto using neutral_is_head_normal.
    - apply (in_frame _ e (invoke_frame m args) H); auto using neutral_is_head_normal.
  Qed.

  Lemma head_normal_form_is_unique e v v' :
    head_reduces e v -> head_reduces e v' -> is_head_normal v = true -> is_head_normal v' = true -> v = v'.
  Proof.
    intros first second done done'. apply head_normal_has_no_step in done, done'.
    induction first; invert second; same_result; auto; congruence.
  Qed.

  (** ** [approximate] gives approximants *)

  Definition covers (A e : expr) : Prop := exists e', reduces e e' /\ directly_approximates A e'.

  Lemma reduces_inside (K : expr -> expr) e e' :
    (forall a a', step a a' -> step (K a) (K a')) -> reduces e e' -> reduces (K e) (K e').
  Proof. intros closed. induction 1; econstructor; eauto. Qed.

  Lemma arguments_covered inner es : (forall e, covers (inner e) e) ->
    forall K : list expr -> expr,
      (forall es i a a', es !! i = Some a -> step a a' -> step (K es) (K (replace i a' es))) ->
      exists es', reduces (K es) (K es') /\ Forall2 directly_approximates (map inner es) es'.
  Proof.
    intros each. induction es as [| e rest IH]; intros K closed; [exists []; repeat constructor |].
    destruct (each e) as (e' & steps & ?).
    destruct (IH (fun rest => K (e' :: rest))) as (rest' & later & ?); [intros es i; apply (closed (e' :: es) (S i)) |].
    exists (e' :: rest'). split; [| now constructor]. eapply reduces_trans; eauto.
    apply (reduces_inside (fun e => K (e :: rest))); auto. intros a a'. now apply (closed (a :: rest) 0).
  Qed.

  Lemma cut_covers inner e : (forall e, covers (inner e) e) -> covers (cut inner e) e.
  Proof.
    intros each. induction e as [| | | e IH f | e IH f v _ | e IH m es | C es | C e _]; simpl;
      try (eexists; split; constructor; fail); try destruct IH as (e' & steps & ?).
    - exists (Field e' f). split; [apply (reduces_inside (fun e => Field e f)); auto using C_field | now constructor].
    - destruct (each v) as (v' & ? & ?). exists (Assign e' f v'). split; [| now constructor].
      apply reduces_trans with (Assign e' f v).
      + apply (reduces_inside (fun e => Assign e f v)); auto using C_assign_receiver.
      + apply (reduces_inside (Assign e' f)); auto using C_assign_value.
    - destruct (arguments_covered inner es each (Invoke e' m) (C_invoke_argument e' m)) as (es' & ? & ?).
      exists (Invoke e' m es'). split; [| now constructor]. eapply reduces_trans; eauto.
      apply (reduces_inside (fun e => Invoke e m es)); auto using C_invoke_receiver.
    - destruct (arguments_covered inner es each (New C) (C_new C)) as (es' & ? & ?).
      exists (New C es'). split; [auto | now constructor].
    - exists (Cast C e). split; [constructor | apply directly_approximates_refl].
  Qed.

  Lemma cut_normal inner e :
    (forall e, approximate_normal (inner e)) -> is_head_normal e = true -> approximate_normal (cut inner e).
  Proof.
    intros each.
    assert (all : forall es, Forall approximate_normal (map inner es)) by (induction es; simpl; auto).
    assert (open : forall r, neutral r = true -> cut inner r <> Omega /\ ~ is_object (cut inner r)).
    { intros []; try easy; split; try easy; now intros (? & ? & ?). }
    induction e; simpl; intros H; try discriminate; constructor; auto using neutral_is_head_normal; now apply open.
  Qed.

  Lemma approximate_is_approximant fuel e : approximant (approximate fuel e) e.
  Proof.
    assert (nothing : forall e, approximant Omega e) by (split; [| eexists; split]; constructor).
    revert e. induction fuel as [| fuel IH]; intros e; simpl; auto.
    destruct (head_step e) as [e' |] eqn:one.
    - destruct (IH e') as (? & e'' & ? & ?). split; eauto using reduces_step, head_step_is_step.
    - destruct (is_head_normal e) eqn:done; auto. split; [apply cut_normal | apply cut_covers]; auto; apply IH.
  Qed.

  (** ** They keep the class *)

  Lemma cut_typed Γ inner e C : (forall e C, typed Γ e C -> typed Γ (inner e) C) -> typed Γ e C -> typed Γ (cut inner e) C.
  Proof.
    intros each. induction 1; simpl; eauto.
    - eapply T_invk; eauto. intros. unmap. eauto.
    - apply T_new; eauto. intros. unmap. eauto.
  Qed.

  Lemma approximate_typed {wf_ec : well_formed ec} Γ fuel e C :
    well_formed_type_env Γ -> typed Γ e C -> typed Γ (approximate fuel e) C.
  Proof.
    intros wf. revert e C. induction fuel as [| fuel IH]; intros e C T; simpl; eauto using typed_valid.
    destruct (head_step e) eqn:one; eauto using typed_safe_step, head_step_is_safe.
    destruct (is_head_normal e); eauto using cut_typed, typed_valid.
  Qed.

  Lemma neutral_is_open e C : typed [] e C -> neutral e = false.
  Proof. now induction 1. Qed.
End HeadReduction.
