(** * Each transition keeps the term, or reduces it

    A step frees the redex's cell, builds the result, and moves each edge to the redex. The parts of the redex are smaller than it
    is, so none of them has an edge to it, and the result is the contractum. Any other address then denotes what it did, with
    the contractum at each occurrence of that cell. The stack shows that the root has such an occurrence. *)

From PFJ Require Export Denotation.

(** With this stack, the address [a] and its term [part] lie in the term [whole]. *)
Inductive lies_in (h : heap) : address -> expr -> list frame -> expr -> Prop :=
| at_root a whole : denotes h a whole -> lies_in h a whole [] whole
| under_frame a part top parent rest whole :
    operands_at h (waiting top) !! hole top = Some a -> operands_of parent !! hole top = Some part ->
    lies_in h (waiting top) parent rest whole -> lies_in h a part (top :: rest) whole.

Lemma operand_denoted h a e i b : denotes h a e -> operands_at h a !! i = Some b ->
  exists x, operands_of e !! i = Some x /\ denotes h b x.
Proof. intros whole. apply Forall2_partner, denotes_operands, whole. Qed.

Lemma part_denoted {h a part frames whole} : lies_in h a part frames whole -> denotes h a part.
Proof. induction 1 as [| ? ? ? ? ? ? found ? _ IH]; auto. destruct (operand_denoted _ _ _ _ _ IH found) as (? & ? & ?). now same_result. Qed.

Lemma whole_denoted {h a part frames whole} : lies_in h a part frames whole -> denotes h (last (map waiting frames) a) whole.
Proof. induction 1; auto. cbn [map]. now rewrite last_cons. Qed.

Lemma whole_contains (P : expr -> Prop) {h a part frames whole} : lies_in h a part frames whole -> contains P part ->
  contains P whole.
Proof. induction 1; eauto using contains_inside, nth_error_In. Qed.

Lemma denotes_updated redex result h a e : node_at h redex = None -> denotes h a e -> denotes (update redex result h) a e.
Proof.
  intros freed. apply (denotes_still (fun _ => True)); auto. intros b x addresses mark _ (? & ? & again & all)%denotes_inv found.
  rewrite found in again. injection again as <- _. exists mark. rewrite node_at_updated, found. simpl. do 2 f_equal. clear found.
  induction all as [| c ? ? ? (? & ? & ? & _)%denotes_inv]; simpl; f_equal; auto. unfold moved.
  destruct (Nat.eqb_spec c redex); congruence.
Qed.

Lemma first_unfinished_spec h addresses :
  match first_unfinished h addresses with
  | Some i => i < length addresses
  | None => forallb (normal_at h) addresses = true
  end.
Proof.
  induction addresses as [| a rest]; simpl; auto. destruct (normal_at h a); [| lia].
  destruct (first_unfinished h rest); simpl; auto with arith.
Qed.

Section Transitions.
  Context {ec : context} {wf : well_formed ec}.

  (** The invariant: the machine holds the term [whole], and looks at its [part]. *)
  Definition holds (m : machine) (part whole : expr) : Prop :=
    marks_hold (heap_of m) /\ lies_in (heap_of m) (focus m) part (stack m) whole.

  Lemma holds_term m part whole : holds m part whole -> term_of m whole.
  Proof. intros [_ path]. exact (whole_denoted path). Qed.

  Lemma load_holds e : holds (load e) e e.
  Proof.
    destruct (substitute_yields [] [] [] e []) as (_ & marks & whole); auto; [now intros [] |].
    simpl in whole. rewrite subst_nothing in whole. split; [exact marks | now constructor].
  Qed.

  Lemma enter_holds m part whole i x : holds m part whole -> operands_of part !! i = Some x -> holds (enter i m) x whole.
  Proof.
    intros [marks path] found. split; auto. apply under_frame with part; auto. apply nth_error_nth'.
    rewrite (Forall2_length (denotes_operands _ _ _ (part_denoted path))). apply nth_error_Some. simpl. congruence.
  Qed.

  Lemma finished_part m part whole :
    holds m part whole -> first_unfinished_operand m = None -> (forall rule, reducibility_in part <> Redex rule) -> normal_form part.
  Proof.
    intros [marks path] none. apply (marked_operands _ _ _ marks (denotes_operands _ _ _ (part_denoted path))).
    pose proof (first_unfinished_spec (heap_of m) (operands_at (heap_of m) (focus m))) as spec.
    unfold first_unfinished_operand in none. now rewrite none in spec.
  Qed.

  (** Marking changes nothing but the one mark. *)
  Lemma node_at_marked h a e b : denotes h a e ->
    node_at (mark_normal h a) b = option_map (fun n => Node (node_head n) (operands n) (Nat.eqb b a || is_normal n)) (node_at h b).
  Proof.
    intros (? & ? & found & _)%denotes_inv. unfold mark_normal. rewrite node_at_replace by eauto using node_at_bound.
    destruct (Nat.eqb_spec b a) as [-> |]; auto. now destruct (node_at h b) as [[] |].
  Qed.

  Lemma marking_keeps h a e : marks_hold h -> denotes h a e -> normal_form e ->
    marks_hold (mark_normal h a) /\ forall b part frames whole, lies_in h b part frames whole ->
      lies_in (mark_normal h a) b part frames whole.
  Proof.
    intros marks denoted is_normal. pose proof (fun b => node_at_marked _ _ _ b denoted) as nodes.
    assert (kept : forall x b, denotes h b x -> denotes (mark_normal h a) b x).
    { intros x b. apply (denotes_still (fun _ => True)); auto. intros c ? ? ? _ _ found. rewrite nodes, found. simpl. eauto. }
    split.
    - intros b. specialize (marks b). unfold normal_at in *. rewrite nodes. destruct (node_at h b); [simpl | easy].
      destruct (Nat.eqb_spec b a) as [-> |]; [eauto |]. intros (? & ? & ?)%marks. eauto.
    - induction 1; econstructor; eauto. unfold operands_at in *. rewrite nodes. now destruct (node_at h (waiting top)).
  Qed.

  Lemma return_holds m part whole top rest :
    holds m part whole -> stack m = top :: rest -> (forall rule, reducibility_in part <> Redex rule) ->
    exists parent, denotes (heap_of m) (waiting top) parent /\ holds (return_ m) parent whole.
  Proof.
    intros invariant frames no_redex. pose proof invariant as [marks path]. pose proof (part_denoted path) as denoted.
    unfold return_. rewrite frames in *. inversion path as [| ? ? ? parent ? ? _ _ above]; subst. exists parent.
    split; [exact (part_denoted above) |]. destruct (first_unfinished_operand m) eqn:none; [now split |].
    destruct (marking_keeps _ _ _ marks denoted); [eauto using finished_part | split; simpl; auto].
  Qed.

  (** ** A step *)

  Lemma normal_operand e a : normal_form e -> In a (operands_of e) -> normal_form a.
  Proof. intros is_normal inside ? one. destruct (step_in_operand _ _ _ inside one) as (? & outer). exact (is_normal _ outer). Qed.

  (** [h'] is [h] with the redex at [a] updated by the contractum at [result]. *)
  Record updated (h h' : heap) (a result : address) (redex contractum : expr) : Prop := {
    redex_denoted : denotes h a redex;
    redex_contracted : contracts redex contractum;
    result_denoted : denotes h' result contractum;
    others_moved : forall b its_head addresses mark, b <> a -> node_at h b = Some (Node its_head addresses mark) ->
      node_at h' b = Some (Node its_head (map (moved a result) addresses) mark);
  }.

  Lemma step_updates m part whole rule : holds m part whole -> reducibility_in part = Redex rule ->
    let m' := take_step Copy rule m in
    marks_hold (heap_of m') /\ stack m' = stack m /\ exists t, updated (heap_of m) (heap_of m') (focus m) (focus m') part t.
  Proof.
    destruct m as [h a frames]. intros [marks path%part_denoted] is_redex. unfold take_step. cbn [heap_of focus stack] in *.
    destruct (redex_contracts _ _ is_redex) as (t & contracted). pose proof contracted as (? & r & args & parts & again & ->).
    rewrite is_redex in again. injection again as <-.
    assert (inside : a < length h) by (destruct (denotes_inv _ _ _ path) as (? & ? & ? & _); eauto using node_at_bound).
    set (freed := replace a None h).
    assert (spared : forall P : expr -> Prop, (forall e b, P e -> In b (operands_of e) -> P b) -> ~ P part ->
              forall e b, P e -> denotes h b e -> denotes freed b e).
    { intros P closed other. apply denotes_still; auto. intros b e ? mark ? denoted found. exists mark. unfold freed.
      rewrite node_at_replace by auto. destruct (Nat.eqb_spec b a) as [-> |]; auto.
      now rewrite (denotes_one _ _ _ _ path denoted) in other. }
    assert (freed_marks : marks_hold freed).
    { intros b. unfold normal_at, freed. rewrite node_at_replace by auto. destruct (Nat.eqb b a); [easy |]. intros (e & ? & ?)%marks.
      exists e. split; auto. apply (spared normal_form normal_operand); auto. intros none.
      exact (none _ (contracts_step _ _ contracted)). }
    pose proof (denotes_operands _ _ _ path) as before.
    assert (after : Forall2 (denotes freed) (operands_at h a) (operands_of part)).
    { apply (Forall2_weaken _ _ _ _ before). intros b e _ smaller%operand_is_smaller.
      apply (spared (fun e => size e < size part)); try lia.
      intros ? ? ? ?%operand_is_smaller. lia. }
    rewrite parts in after. inversion after as [| receiver ? arguments ? first rest]; subst. cbn [hd tl].
    destruct (denotes_inv _ _ _ first) as (? & ? & object & _).
    pose proof (contract_yields _ _ _ _ _ _ _ _ parts is_redex freed_marks first object rest) as (longer & built_marks & built).
    unfold freed in object. rewrite node_at_replace in object by auto. destruct (Nat.eqb receiver a); [easy |]. rewrite object.
    destruct (contract _ _ _ _ _ _) as [h1 result]. cbn [heap_of focus stack fst snd] in *.
    assert (nodes : forall b, b < length h -> node_at h1 b = if Nat.eqb b a then None else node_at h b).
    { intros b ?. rewrite (node_at_extended _ _ _ longer); unfold freed; [now apply node_at_replace | now rewrite replace_length]. }
    assert (gone : node_at h1 a = None) by now rewrite nodes, Nat.eqb_refl.
    repeat split.
    - intros b marked. destruct (built_marks b) as (? & ? & ?); eauto using denotes_updated.
      unfold normal_at in *. rewrite node_at_updated in marked. now destruct (node_at h1 b).
    - eexists. split; eauto using denotes_updated. intros b ? ? ? other%Nat.eqb_neq found.
      rewrite node_at_updated, nodes, other, found; eauto using node_at_bound.
  Qed.

  Section Updated.
    Context {h h' a result redex contractum} (change : updated h h' a result redex contractum).

    Lemma all_reduce e : forall b, denotes h b e ->
      exists e', denotes h' (moved a result b) e' /\ reduces e e' /\ (b <> a -> alike reduces e e').
    Proof.
      induction e as [e IH] using operand_induction. intros b denoted. unfold moved at 1. destruct (Nat.eqb_spec b a) as [-> | other].
      { destruct change as [old contracted new _]. rewrite (denotes_one _ _ _ _ denoted old). exists contractum.
        split; [| split]; try easy. eauto using reduces_step, reduces_refl, contracts_step. }
      apply denotes_inv in denoted as (addresses & mark & found%(others_moved _ _ _ _ _ _ change _ _ _ _ other) & all).
      assert (exists es, Forall2 (denotes h') (map (moved a result) addresses) es /\
        Forall2 reduces (operands_of e) es) as (es & new & each).
      { clear found. induction all as [| c x ? ? first _ later]; [exists []; simpl; auto |].
        destruct (IH x (or_introl eq_refl) _ first) as (y & ? & ? & _), later as (ys & ? & ?); auto with datatypes.
        exists (y :: ys). simpl. auto. }
      pose proof (alike_with_operands _ _ _ each). exists (with_operands e es). split; auto using alike_reduces.
      apply (denotes_node _ _ _ _ found);
        [now rewrite head_with_operands | now rewrite operands_with_operands by apply (Forall2_length each)].
    Qed.

    (** What relates the redex to its contractum relates the whole terms, if each frame passes it on. *)
    Lemma up_the_stack (Q : expr -> expr -> Prop) frames whole :
      (forall top parent parent' x x', In top frames -> denotes h (waiting top) parent -> alike reduces parent parent' ->
         operands_of parent !! hole top = Some x -> operands_of parent' !! hole top = Some x' -> Q x x' -> Q parent parent') ->
      forall b part part', lies_in h b part frames whole -> size redex <= size part ->
      denotes h' (moved a result b) part' -> Q part part' ->
      Forall (fun top => waiting top <> a) frames /\ exists whole', lies_in h' (moved a result b) part' frames whole' /\
        Q whole whole'.
    Proof.
      intros passes b part part' path. revert part'.
      induction path as [| b part top parent rest whole edge its above IH]; intros part' large new related; [eauto using at_root |].
      pose proof (part_denoted above) as old. pose proof (operand_is_smaller _ _ (nth_error_In _ _ its)).
      assert (other : waiting top <> a).
      { intros same. rewrite same in old. rewrite (denotes_one _ _ _ _ old (redex_denoted _ _ _ _ _ _ change)) in *. lia. }
      assert (stays : moved a result (waiting top) = waiting top) by (unfold moved; now destruct (Nat.eqb_spec (waiting top) a)).
      destruct (all_reduce _ _ old) as (parent' & denoted & _ & similar). rewrite stays in *.
      assert (edge' : operands_at h' (waiting top) !! hole top = Some (moved a result b)).
      { destruct (denotes_inv _ _ _ old) as (? & ? & found & _). unfold operands_at in *. rewrite found in edge.
        rewrite (others_moved _ _ _ _ _ _ change _ _ _ _ other found). now apply map_nth_error. }
      destruct (operand_denoted _ _ _ _ _ denoted edge') as (x & its' & again). rewrite (denotes_one _ _ _ _ again new) in its'.
      destruct IH with parent' as (? & whole' & ? & ?); auto; try lia.
      - intros ? ? ? ? ? ?. apply passes. now right.
      - apply (passes top parent parent' part part'); simpl; auto.
      - split; [auto | exists whole'; eauto using under_frame].
    Qed.

    Lemma whole_updated (Q : expr -> expr -> Prop) frames whole :
      (forall top parent parent' x x', In top frames -> denotes h (waiting top) parent -> alike reduces parent parent' ->
         operands_of parent !! hole top = Some x -> operands_of parent' !! hole top = Some x' -> Q x x' -> Q parent parent') ->
      lies_in h a redex frames whole -> Q redex contractum ->
      Forall (fun top => waiting top <> a) frames /\ exists whole', lies_in h' result contractum frames whole' /\ Q whole whole'.
    Proof.
      intros passes path related. pose proof (up_the_stack Q _ _ passes _ _ contractum path (le_n _)) as lifted.
      unfold moved in lifted. rewrite Nat.eqb_refl in lifted. apply lifted; [apply change | assumption].
    Qed.
  End Updated.

  Definition reduces_properly (e e' : expr) : Prop := exists next, step e next /\ reduces next e'.

  Lemma Forall2_advance (R : expr -> expr -> Prop) es es' i x x' : Forall2 R es es' -> es' !! i = Some x' -> R x x' ->
    Forall2 R (replace i x es) es'.
  Proof. intros all. revert i. induction all; intros [| i] found ?; invert found; simpl; auto. Qed.

  Lemma step_holds m part whole rule : holds m part whole -> reducibility_in part = Redex rule ->
    exists part' whole', holds (take_step Copy rule m) part' whole' /\ reduces_properly whole whole'.
  Proof.
    intros invariant is_redex. destruct (step_updates _ _ _ _ invariant is_redex) as (marks & frames & t & change).
    destruct (whole_updated change reduces_properly (stack m) whole) as (_ & whole' & ? & ?); [| apply invariant | |].
    - intros top parent parent' x x' _ _ [same all] its its' (next & one & more).
      exists (with_operands parent (replace (hole top) next (operands_of parent))). split.
      + apply step_with_operands, one_of_replace. eauto 6.
      + apply alike_reduces. split; [now rewrite head_with_operands |].
        rewrite operands_with_operands by now rewrite replace_length. eauto using Forall2_advance.
    - exists t. split; [apply contracts_step, change | constructor].
    - exists t, whole'. unfold holds. now rewrite frames.
  Qed.

  (** ** The strategies *)

  (** When each transition is chosen, whichever the order. *)
  Lemma choice order m part whole : holds m part whole ->
    match next_transition order m with
    | Some (Step rule) => reducibility_in part = Redex rule
    | Some Unwind => 0 < length (operands_of part)
    | Some (Enter i) => i < length (operands_of part)
    | Some Return => stack m <> [] /\ forall rule, reducibility_in part <> Redex rule
    | None => stack m = [] /\ normal_form part \/ order = Strict /\ reducibility_in part = Stuck
    end.
  Proof.
    intros invariant. pose proof (finished_part _ _ _ invariant) as finished. destruct invariant as [_ denoted%part_denoted].
    pose proof (first_unfinished_spec (heap_of m) (operands_at (heap_of m) (focus m))) as spec.
    fold (first_unfinished_operand m) in spec.
    rewrite (Forall2_length (denotes_operands _ _ _ denoted)) in spec.
    assert (framed : top_frame_is_redex m = true -> stack m <> []) by (unfold top_frame_is_redex; now destruct (stack m)).
    unfold next_transition. rewrite (reducibility_agrees _ _ _ denoted).
    destruct order, (reducibility_in part), (top_frame_is_redex m), (first_unfinished_operand m) as [i |];
      try destruct (Nat.eqb i 0 && _); auto; try lia; try (split; [auto | easy]);
      (destruct (stack m); [left; split; [| apply finished] |]; easy).
  Qed.

  Lemma transition_holds order m part whole t : holds m part whole -> next_transition order m = Some t ->
    exists part' whole', holds (make Copy t m) part' whole' /\
      match t with Step _ => reduces_properly whole whole' | Unwind | Enter _ | Return => whole' = whole end.
  Proof.
    intros invariant next. pose proof (choice order _ _ _ invariant) as chosen. rewrite next in chosen.
    assert (entered : forall i, i < length (operands_of part) -> exists part' whole', holds (enter i m) part' whole' /\
      whole' = whole).
    { intros i inside%(nth_error_nth' _ Omega). eauto using enter_holds. }
    destruct t; simpl; [now apply entered .. | | eauto using step_holds].
    destruct chosen as [? no_redex], (stack m) eqn:frames; [easy |].
    destruct (return_holds _ _ _ _ _ invariant frames no_redex) as (? & _ & ?). eauto.
  Qed.

  Lemma reached_holds order e m : reaches order Copy e m -> exists part whole, holds m part whole /\ reduces e whole.
  Proof.
    induction 1 as [| m t _ (part & whole & invariant & before) next]; [eauto using load_holds, reduces_refl |].
    destruct (transition_holds _ _ _ _ _ invariant next) as (part' & whole' & ? & after). exists part', whole'. split; auto.
    destruct t; subst; auto. destruct after as (? & ? & ?). eauto using reduces_trans, reduces_step.
  Qed.

  Lemma reached_term order e m whole : reaches order Copy e m -> term_of m whole ->
    exists part, holds m part whole /\ reduces e whole.
  Proof.
    intros (part & other & invariant & ?)%reached_holds term. rewrite (denotes_one _ _ _ _ term (holds_term _ _ _ invariant)). eauto.
  Qed.

  Lemma finished_holds order m part whole : holds m part whole -> next_transition order m = None ->
    normal_form whole \/ order = Strict /\ contains (fun e => reducibility_in e = Stuck) whole.
  Proof.
    intros invariant next. pose proof (choice order _ _ _ invariant) as chosen. rewrite next in chosen.
    destruct invariant as [_ path].
    destruct chosen as [[empty ?] | []]; [rewrite empty in path; invert path; auto |]. eauto using whole_contains, contains_here.
  Qed.
End Transitions.
