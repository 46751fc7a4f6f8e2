(** * The terms that a heap denotes, and how nodes are added to it *)

From PFJ Require Export Cells.

Fixpoint size (e : expr) : nat :=
  match e with
  | Var _ | Null | Omega => 1
  | Field e _ | Cast _ e => S (size e)
  | Assign e _ e' => S (size e + size e')
  | Invoke e _ es => S (size e + list_sum (map size es))
  | New _ es => S (list_sum (map size es))
  end.

Lemma operand_is_smaller a e : In a (operands_of e) -> size a < size e.
Proof.
  assert (summed : forall es, In a es -> size a <= list_sum (map size es)).
  { induction es; simpl; [easy |]. intros [-> | later]; [| apply IHes in later]; lia. }
  destruct e; simpl; intros inside; repeat destruct inside as [<- | inside]; try apply summed in inside; easy || lia.
Qed.

Lemma denotes_inv h a e : denotes h a e -> exists addresses mark,
  node_at h a = Some (Node (head_of e) addresses mark) /\ Forall2 (denotes h) addresses (operands_of e).
Proof. intros [? [] ? ? same ?]. simpl in *. subst. eauto. Qed.

Lemma denotes_operands h a e : denotes h a e -> Forall2 (denotes h) (operands_at h a) (operands_of e).
Proof. intros (? & ? & found & ?)%denotes_inv. unfold operands_at. now rewrite found. Qed.

Lemma denotes_one h e : forall a e', denotes h a e -> denotes h a e' -> e = e'.
Proof.
  induction e as [e IH] using operand_induction.
  intros a e' (addresses & ? & found & all)%denotes_inv (? & ? & again & all')%denotes_inv.
  rewrite found in again. injection again as same <- _. apply same_form; auto. clear found same.
  revert all'. generalize (operands_of e'). induction all; intros ? all'; invert all'; f_equal; eauto with datatypes.
Qed.

(** Some terms, with all their parts, are still denoted by another heap if it has their nodes. *)
Lemma denotes_still (P : expr -> Prop) h h' :
  (forall e a, P e -> In a (operands_of e) -> P a) ->
  (forall a e addresses mark, P e -> denotes h a e -> node_at h a = Some (Node (head_of e) addresses mark) ->
     exists mark', node_at h' a = Some (Node (head_of e) addresses mark')) ->
  forall e a, P e -> denotes h a e -> denotes h' a e.
Proof.
  intros closed kept. induction e as [e IH] using operand_induction. intros a holds whole.
  destruct (denotes_inv _ _ _ whole) as (? & ? & found & all). destruct (kept _ _ _ _ holds whole found) as (? & again).
  apply (denotes_node _ _ _ _ again); auto. apply (Forall2_weaken _ _ _ _ all). eauto.
Qed.

Lemma node_at_replace h a cell b : a < length h -> node_at (replace a cell h) b = if Nat.eqb b a then cell else node_at h b.
Proof. destruct (Nat.eqb_spec b a) as [-> |]; auto using node_at_replaced, node_at_other. Qed.

Definition extends (h h' : heap) : Prop := exists more, h' = h ++ more.

Lemma extends_refl h : extends h h.
Proof. exists []. now rewrite app_nil_r. Qed.

Lemma extends_trans h h' h'' : extends h h' -> extends h' h'' -> extends h h''.
Proof. intros (? & ->) (? & ->). eexists. now rewrite <- app_assoc. Qed.

Lemma node_at_extended h h' a : extends h h' -> a < length h -> node_at h' a = node_at h a.
Proof. intros (? & ->). apply node_at_old. Qed.

Lemma denotes_extended h h' a e : extends h h' -> denotes h a e -> denotes h' a e.
Proof.
  intros longer. apply (denotes_still (fun _ => True)); auto. intros b ? ? mark _ _ found. exists mark.
  now rewrite (node_at_extended _ _ _ longer (node_at_bound _ _ _ found)).
Qed.

Lemma all_denoted_extended h h' addresses es : extends h h' -> Forall2 (denotes h) addresses es -> Forall2 (denotes h') addresses es.
Proof. intros longer all. apply (Forall2_weaken _ _ _ _ all). eauto using denotes_extended. Qed.

Lemma node_at_built h n a : node_at (h ++ [Some n]) a = if Nat.eqb a (length h) then Some n else node_at h a.
Proof. unfold node_at. revert a. induction h; intros [| b]; simpl; auto. now destruct b. Qed.

Section Building.
  Context {ec : context} {wf : well_formed ec}.

  Lemma reducibility_agrees h a e : denotes h a e -> reducibility_at h a = reducibility_in e.
  Proof.
    unfold reducibility_at, reducibility_in. intros (? & ? & -> & all)%denotes_inv. destruct all as [| ? ? ? ? first rest]; auto.
    apply denotes_inv in first as (? & ? & -> & inner). simpl. now rewrite (Forall2_length rest), (Forall2_length inner).
  Qed.

  Lemma redex_has_receiver e rule : reducibility_in e = Redex rule -> has_receiver (head_of e) = true.
  Proof.
    intros is_redex. destruct (redex_contracts _ _ is_redex) as (? & ? & ? & ? & parts & _).
    now destruct (redex_shape _ _ _ _ parts is_redex).
  Qed.

  (** What is marked as normal is so. *)
  Definition marks_hold (h : heap) : Prop := forall a, normal_at h a = true -> exists e, denotes h a e /\ normal_form e.

  Lemma marked_is_normal h a e : marks_hold h -> normal_at h a = true -> denotes h a e -> normal_form e.
  Proof. intros marks marked whole. destruct (marks _ marked) as (? & again & ?). now rewrite (denotes_one _ _ _ _ whole again). Qed.

  Lemma marked_operands h addresses e :
    marks_hold h -> Forall2 (denotes h) addresses (operands_of e) -> forallb (normal_at h) addresses = true ->
    (forall rule, reducibility_in e <> Redex rule) -> normal_form e.
  Proof.
    intros marks all marked no_redex. apply normal_by_parts; auto. clear no_redex.
    induction all; simpl in *; [easy |]. apply andb_true_iff in marked as []. intros ? [<- |]; eauto using marked_is_normal.
  Qed.

  (** Nodes were added to [h], and the address that came with them denotes [e]. *)
  Definition yields (h : heap) (e : expr) (built : heap * address) : Prop :=
    extends h (fst built) /\ marks_hold (fst built) /\ denotes (fst built) (snd built) e.

  Lemma yields_old h a e : marks_hold h -> denotes h a e -> yields h e (h, a).
  Proof. repeat split; auto using extends_refl. Qed.

  Lemma build_yields h addresses e :
    marks_hold h -> Forall2 (denotes h) addresses (operands_of e) -> yields h e (build (head_of e) addresses h).
  Proof.
    intros marks all. unfold build, yields. simpl. set (n := Node _ _ _).
    assert (longer : extends h (h ++ [Some n])) by now eexists.
    assert (whole : denotes (h ++ [Some n]) (length h) e).
    { apply denotes_node with n; [now rewrite node_at_built, Nat.eqb_refl | easy | now apply all_denoted_extended with h]. }
    repeat split; auto. intros a. unfold normal_at. rewrite node_at_built. destruct (Nat.eqb_spec a (length h)) as [-> |].
    - intros [is_value marked]%andb_true_iff. exists e. split; auto. apply (marked_operands _ _ _ marks all marked).
      intros ? is_redex. now rewrite (redex_has_receiver _ _ is_redex) in is_value.
    - intros (x & ? & ?)%marks. eauto using denotes_extended.
  Qed.

  Lemma substitute_yields xs addresses values e : forall h,
    marks_hold h -> Forall2 (denotes h) addresses values ->
    yields h (subst (combine xs values) e) (substitute (combine xs addresses) e h).
  Proof.
    induction e as [e IH] using operand_induction. intros h marks all. destruct (variable_or_not e) as [(x & ->) | other].
    { pose proof (Forall2_lookup _ _ _ x all xs) as found. simpl. destruct (lookup x _), (lookup x _); try easy.
      - now apply yields_old.
      - apply (build_yields h [] (Var x) marks). constructor. }
    set (add := fun built operand => add_operand (substitute (combine xs addresses) operand) built).
    assert (each : forall es, incl es (operands_of e) -> let built := fold_left add es (h, []) in
              extends h (fst built) /\ marks_hold (fst built) /\
              Forall2 (denotes (fst built)) (snd built) (map (subst (combine xs values)) es)).
    { induction es as [| last es earlier] using rev_ind; [simpl; auto using extends_refl |].
      intros [front inside]%incl_app_inv. rewrite fold_left_app, map_app. destruct (earlier front) as (longer & marks' & done).
      destruct (IH last (inside _ (or_introl eq_refl)) _ marks' (all_denoted_extended _ _ _ _ longer all)) as (further & ? & ?).
      simpl. repeat split; eauto using extends_trans. apply Forall2_app; eauto using all_denoted_extended. }
    destruct (each _ (incl_refl _)) as (longer & marks' & done), (subst_form (combine xs values) e other) as [same parts].
    rewrite <- parts in done. destruct (build_yields _ _ _ marks' done) as (further & rest). rewrite same in *.
    replace (substitute (combine xs addresses) e h)
      with (build (head_of e) (snd (fold_left add (operands_of e) (h, []))) (fst (fold_left add (operands_of e) (h, [])))).
    - split; eauto using extends_trans.
    - destruct e; try reflexivity. now destruct (other x).
  Qed.

  Lemma contract_yields h e rule r args receiver object arguments :
    operands_of e = r :: args -> reducibility_in e = Redex rule ->
    marks_hold h -> denotes h receiver r -> node_at h receiver = Some object -> Forall2 (denotes h) arguments args ->
    yields h (result_of rule r args) (contract Copy rule receiver object arguments h).
  Proof.
    intros parts is_redex marks whole found all. destruct (redex_shape _ _ _ _ parts is_redex) as (_ & _ & shape).
    destruct (denotes_inv _ _ _ whole) as (? & ? & ? & inner). same_result.
    destruct rule as [slot | slot | xs body | |]; cbn [contract result_of operands node_head]; auto using yields_old.
    - apply yields_old, Forall2_nth; auto. now rewrite (Forall2_length inner).
    - rewrite <- (head_with_operands r (replace slot (hd Omega args) (operands_of r))). apply build_yields; auto.
      rewrite operands_with_operands by now rewrite replace_length. apply Forall2_replace; auto. now destruct all.
    - apply substitute_yields; auto.
  Qed.
End Building.
