(** * Type assignment: inversion, substitution, subject reduction, and least classes *)

From PFJ Require Export Classes Typing.

Global Hint Resolve T_null T_omega T_var T_fld T_ass T_invk T_new T_cast : core.
Global Hint Extern 3 (typed _ _ ?C) => match goal with H : subclass ?C' C |- _ => apply T_sub with C'; [| exact H] end : core.

Section Types.
  Context {ec : context}.

  Definition arguments_typed Γ es Cs :=
    length es = length Cs /\ forall i e C, es !! i = Some e -> Cs !! i = Some C -> typed Γ e C.

  Definition fields_typed Γ es C :=
    length es = length (fields C) /\ forall i e f D, es !! i = Some e -> fields C !! i = Some (f, D) -> typed Γ e D.

  (** The last rule other than t-sub. *)
  Lemma typed_inv Γ e C : typed Γ e C -> exists C0, subclass C0 C /\
    match e with
    | Null | Omega => valid C0
    | Var x => In (x, C0) Γ
    | Field e f => exists D, typed Γ e D /\ ftype D f = Some C0
    | Assign e f e' => exists D, typed Γ e C0 /\ typed Γ e' D /\ ftype C0 f = Some D
    | Invoke e m es => exists D Cs, typed Γ e D /\ mtype D m = Some (Cs, C0) /\ arguments_typed Γ es Cs
    | New C' es => C0 = C' /\ valid C' /\ fields_typed Γ es C'
    | Cast C' e => C0 = C' /\ valid C' /\ exists D, typed Γ e D
    end.
  Proof.
    unfold arguments_typed, fields_typed.
    induction 1; try (eexists; split; [apply S_refl |]; eauto 7; fail).
    destruct IHtyped as (C0 & ? & ?). eauto using subclass_trans.
  Qed.

  Lemma typed_new_inv Γ C0 es C : typed Γ (New C0 es) C -> subclass C0 C /\ valid C0 /\ fields_typed Γ es C0.
  Proof. intros H. apply typed_inv in H as (? & ? & -> & ?). auto. Qed.

  Lemma typed_new_exactly Γ C0 es C : typed Γ (New C0 es) C -> typed Γ (New C0 es) C0.
  Proof. intros H. apply typed_new_inv in H as (_ & ? & ? & ?). eauto. Qed.

  Lemma typed_subst Γ Γ' s e C :
    typed Γ e C -> (forall x D, In (x, D) Γ -> typed Γ' (subst s (Var x)) D) -> typed Γ' (subst s e) C.
  Proof.
    intros H values. induction H; auto; simpl; eauto.
    - eapply T_invk; eauto. intros. unmap. eauto.
    - apply T_new; eauto. intros. unmap. eauto.
  Qed.

  Lemma typed_narrow Γ Γ' e C : typed Γ e C -> (forall x D, In (x, D) Γ -> typed Γ' (Var x) D) -> typed Γ' e C.
  Proof. intros. rewrite <- (subst_nothing e). eapply typed_subst; eauto. Qed.

  (** The least class of an expression whose chain of receivers starts at a variable, an object or a cast. *)
  Fixpoint class_of (Γ : type_env) (e : expr) : option name :=
    match e with
    | Null | Omega => None
    | Var x => lookup x Γ
    | New C _ | Cast C _ => Some C
    | Assign e _ _ => class_of Γ e
    | Field e f => match class_of Γ e with Some D => ftype D f | None => None end
    | Invoke e m _ => match class_of Γ e with Some D => option_map snd (mtype D m) | None => None end
    end.

  (** The body that an object of class C runs for m has its declared class. *)
  Definition body_is_typed (C m : name) : Prop := forall Cs D xs e,
    mtype C m = Some (Cs, D) -> mbody C m = Some (xs, e) -> typed (combine (this :: xs) (C :: Cs)) e D.

  (** A step that calls no ill-typed body. In a type-consistent context every step is one. The approximation theorem does not
      assume such a context, and has no need of other steps. *)
  Inductive safe_step : expr -> expr -> Prop :=
  | Safe_field C es i f D e :
      length es = length (fields C) -> fields C !! i = Some (f, D) -> es !! i = Some e -> safe_step (Field (New C es) f) e
  | Safe_assign C es i f D e' :
      length es = length (fields C) -> fields C !! i = Some (f, D) ->
      safe_step (Assign (New C es) f e') (New C (replace i e' es))
  | Safe_invoke C es m args xs e :
      mbody C m = Some (xs, e) -> length args = length xs -> body_is_typed C m ->
      safe_step (Invoke (New C es) m args) (subst (combine (this :: xs) (New C es :: args)) e)
  | Safe_omega_field f : safe_step (Field Omega f) Omega
  | Safe_omega_assign f e : safe_step (Assign Omega f e) Omega
  | Safe_omega_invoke m es : safe_step (Invoke Omega m es) Omega
  | Safe_in_field e e' f : safe_step e e' -> safe_step (Field e f) (Field e' f)
  | Safe_in_assigned e e' f v : safe_step e e' -> safe_step (Assign e f v) (Assign e' f v)
  | Safe_in_value e f v v' : safe_step v v' -> safe_step (Assign e f v) (Assign e f v')
  | Safe_in_receiver e e' m es : safe_step e e' -> safe_step (Invoke e m es) (Invoke e' m es)
  | Safe_in_argument e m es i a a' :
      es !! i = Some a -> safe_step a a' -> safe_step (Invoke e m es) (Invoke e m (replace i a' es))
  | Safe_in_new C es i a a' : es !! i = Some a -> safe_step a a' -> safe_step (New C es) (New C (replace i a' es))
  | Safe_cast D C es : subclass C D -> safe_step (Cast D (New C es)) (New C es)
  | Safe_cast_null D : safe_step (Cast D Null) Null
  | Safe_omega_cast D : safe_step (Cast D Omega) Omega
  | Safe_in_cast D e e' : safe_step e e' -> safe_step (Cast D e) (Cast D e').

  Lemma safe_step_is_step e e' : safe_step e e' -> step e e'.
  Proof. induction 1; econstructor; eauto. Qed.

  Context {wf_ec : well_formed ec}.

  Lemma class_of_least Γ e C : well_formed_type_env Γ -> typed Γ e C ->
    forall C0, class_of Γ e = Some C0 -> subclass C0 C /\ typed Γ e C0.
  Proof.
    intros [unique _]. induction 1; simpl; intros C0 least; try discriminate.
    - apply lookup_in in least. rewrite (unique_key _ _ _ _ unique least H). auto.
    - destruct (class_of Γ e) as [D0 |]; [| discriminate]. destruct (IHtyped _ eq_refl) as [sub _].
      rewrite (ftype_subclass _ _ _ _ sub H0) in least. invert least. eauto.
    - destruct (IHtyped1 _ least). eauto using ftype_subclass.
    - destruct (class_of Γ e) as [D0 |]; [| discriminate]. destruct (IHtyped _ eq_refl) as [sub _].
      rewrite (mtype_subclass _ _ _ _ sub H0) in least. invert least. eauto.
    - invert least. auto.
    - destruct (IHtyped _ least). eauto using subclass_trans.
    - invert least. eauto.
  Qed.

  Lemma typed_valid Γ e C : well_formed_type_env Γ -> typed Γ e C -> valid C.
  Proof.
    intros [_ all_valid]. induction 1; eauto using ftype_valid, subclass_valid.
    apply mtype_valid in H0. now invert H0.
  Qed.

  Lemma operands_typed Γ xs vs Cs x C :
    NoDup xs -> length xs = length Cs -> arguments_typed Γ vs Cs -> In (x, C) (combine xs Cs) ->
    typed Γ (subst (combine xs vs) (Var x)) C.
  Proof.
    intros unique same [count each] inside. apply in_combine in inside as (i & is_x & is_C).
    destruct (nth_partner vs is_C) as (v & is_v); auto. erewrite subst_operand; eauto. congruence.
  Qed.

  Lemma arguments_typed_cons Γ e C es Cs : typed Γ e C -> arguments_typed Γ es Cs -> arguments_typed Γ (e :: es) (C :: Cs).
  Proof. intros first [count each]. split; [simpl; auto |]. intros [| i]; simpl; eauto. congruence. Qed.

  Lemma invoked_body_typed Γ C es m args Cs D xs e :
    body_is_typed C m -> typed Γ (New C es) C -> mtype C m = Some (Cs, D) -> mbody C m = Some (xs, e) ->
    arguments_typed Γ args Cs ->
    typed Γ (subst (combine (this :: xs) (New C es :: args)) e) D.
  Proof.
    intros safe receiver sig found arguments. destruct (mbody_parameters _ _ _ _ _ _ sig found).
    apply (typed_subst _ _ _ _ _ (safe _ _ _ _ sig found)).
    intros x E. apply operands_typed; auto using arguments_typed_cons. simpl. auto.
  Qed.

  Lemma typed_replace Γ C0 es C i f D v :
    typed Γ (New C0 es) C -> fields C0 !! i = Some (f, D) -> typed Γ v D -> typed Γ (New C0 (replace i v es)) C.
  Proof.
    intros object position value. apply typed_new_inv in object as (sub & ? & count & each).
    apply T_sub with C0; auto. apply T_new; auto. intros. replaced; same_result; eauto.
  Qed.

  (** The field at a position of the object's own class is the one that its superclass sees. *)
  Lemma field_agrees Γ C0 es C i f D D' :
    typed Γ (New C0 es) C -> ftype C f = Some D -> fields C0 !! i = Some (f, D') -> D' = D.
  Proof.
    intros object above position. apply typed_new_inv in object as (sub & _).
    apply position_ftype in position. apply (ftype_subclass _ _ _ _ sub) in above. congruence.
  Qed.

  Lemma typed_safe_step Γ e C : well_formed_type_env Γ -> typed Γ e C -> forall e', safe_step e e' -> typed Γ e' C.
  Proof.
    intros wf H. pose proof (typed_valid _ _ _ wf H) as is_valid. revert is_valid.
    induction H; intros is_valid reduct one;
      repeat match goal with IH : valid ?C -> _, H : typed _ _ ?C |- _ => specialize (IH (typed_valid _ _ _ wf H)) end;
      [invert one .. | eauto | invert one]; eauto.
    - rewrite <- (field_agrees _ _ _ _ _ _ _ _ H H0 H4). apply typed_new_inv in H as (_ & _ & _ & each). eauto.
    - rewrite <- (field_agrees _ _ _ _ _ _ _ _ H H1 H7) in H0. eauto using typed_replace.
    - destruct (typed_new_inv _ _ _ _ H) as (sub & _).
      eapply invoked_body_typed; eauto using typed_new_exactly, mtype_subclass. now split.
    - eapply T_invk; eauto. intros. replaced; eauto using typed_valid.
    - apply T_new; eauto. intros. replaced; eauto using typed_valid.
    - eauto using typed_new_exactly.
  Qed.

  Lemma method_type_env C m Cs D xs e :
    valid C -> mtype C m = Some (Cs, D) -> mbody C m = Some (xs, e) -> well_formed_type_env (combine (this :: xs) (C :: Cs)).
  Proof.
    intros ? sig found. destruct (mbody_parameters _ _ _ _ _ _ sig found).
    split; [rewrite firsts_combine; simpl; auto |]. intros x E inside. apply in_combine_r in inside as [<- | inside]; auto.
    apply mtype_valid in sig. rewrite Forall_forall in sig. auto with datatypes.
  Qed.

  Lemma empty_type_env : well_formed_type_env [].
  Proof. split; [constructor | easy]. Qed.
End Types.

Section Consistent.
  Context {ec : context} {ok : type_consistent ec}.

  (** An inherited body is also typed with the subclass for [this]. *)
  Lemma body_typed C m Cs D xs e :
    mtype C m = Some (Cs, D) -> mbody C m = Some (xs, e) -> typed (combine (this :: xs) (C :: Cs)) e D.
  Proof.
    unfold mtype, mbody. destruct (method_of C m) eqn:found; intros H H'; invert H; invert H'.
    apply method_declaration in found as (_ & d & inside & own). apply in_ancestry in inside as [inside sub].
    simpl. rewrite combine_firsts_seconds. apply (typed_narrow _ _ _ _ (bodies_are_typed _ _ inside own)).
    intros x D [same | parameter]; [invert same; apply T_sub with C; auto |]; apply T_var; simpl; auto.
  Qed.

  Lemma step_is_safe e e' : step e e' -> safe_step e e'.
  Proof. induction 1; econstructor; eauto. exact (body_typed _ _). Qed.

  Theorem typed_step Γ e C : well_formed_type_env Γ -> typed Γ e C -> forall e', step e e' -> typed Γ e' C.
  Proof. eauto using typed_safe_step, step_is_safe. Qed.

  Lemma typed_reduces Γ e e' C : well_formed_type_env Γ -> typed Γ e C -> reduces e e' -> typed Γ e' C.
  Proof. intros wf H steps. induction steps; eauto using typed_step. Qed.
End Consistent.
