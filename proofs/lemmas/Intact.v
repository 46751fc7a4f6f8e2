(** * Under strict evaluation, nothing refers to an empty cell

    A step empties its redex's cell and moves the edges to its result. That would go wrong if the result were the redex itself, or
    if the redex were also a frame. Both can happen on a cycle through a redex.

    Under strict evaluation a redex's operands are normal, and so is all that they lead to, since a write only puts a normal
    node into another. A redex is not normal, so it is none of those, and not its result. And each frame leads to the redex, so it
    has an operand that is not normal, and is not the redex either. *)

From PFJ Require Export StoreTyping.

Definition is_marked (h : heap) (a : address) : Prop := normal_at h a = true.

(** No rule takes a receiver with this head. *)
Definition is_neutral (its_head : head) : Prop := match its_head with HNull | HOmega | HNew _ => False | _ => True end.

Definition neutral_at (h : heap) (a : address) : Prop := exists n, node_at h a = Some n /\ is_neutral (node_head n).

(** During a step, edges may lead to the [gap] that the redex has left. *)
Record node_is_sound (gap : address -> Prop) (h : heap) (n : node) : Prop := {
  operands_exist : forall a, In a (operands n) -> gap a \/ is_node h a;
  operands_are_marked : is_normal n = true -> forall a, In a (operands n) -> is_marked h a;
  receiver_is_neutral :
    is_normal n = true -> has_receiver (node_head n) = true -> forall a rest, operands n = a :: rest -> neutral_at h a;
}.

Definition heap_is_sound (gap : address -> Prop) (h : heap) : Prop := forall a n, node_at h a = Some n -> node_is_sound gap h n.

Definition no_gap (a : address) : Prop := False.

(** The frames lead from the root down to the address. *)
Fixpoint is_path (h : heap) (a : address) (frames : list frame) : Prop :=
  match frames with [] => True | top :: rest => In a (operands_at h (waiting top)) /\ is_path h (waiting top) rest end.

Definition is_sound (m : machine) : Prop :=
  heap_is_sound no_gap (heap_of m) /\ is_node (heap_of m) (focus m) /\ is_path (heap_of m) (focus m) (stack m).

(** ** Heaps that only grow *)

(** Each node stays, with its head and its mark. *)
Definition grows (h h' : heap) : Prop := forall a n, node_at h a = Some n ->
  exists n', node_at h' a = Some n' /\ node_head n' = node_head n /\ (is_normal n = true -> is_normal n' = true).

Lemma node_exists h a : is_node h a -> exists n, node_at h a = Some n.
Proof. unfold is_node. destruct (node_at h a); [eauto | easy]. Qed.

Lemma found_is_node h a n : node_at h a = Some n -> is_node h a.
Proof. unfold is_node. congruence. Qed.

Lemma marked_node h a : is_marked h a <-> exists n, node_at h a = Some n /\ is_normal n = true.
Proof. unfold is_marked, normal_at. destruct (node_at h a); split; intros; unpack; eauto; congruence. Qed.

Lemma marked_is_node h a : is_marked h a -> is_node h a.
Proof. intros (n & ? & _)%marked_node. eauto using found_is_node. Qed.

Lemma node_grows h h' a : grows h h' -> is_node h a -> is_node h' a.
Proof. intros more (n & (? & ? & _)%more)%node_exists. eauto using found_is_node. Qed.

Lemma sound_node_grows gap h h' n : grows h h' -> node_is_sound gap h n -> node_is_sound gap h' n.
Proof.
  intros more [exist marked neutral]. split.
  - intros a []%exist; eauto using node_grows.
  - intros normal a (? & (? & ? & _ & ?)%more & ?)%(marked normal)%marked_node. apply marked_node. eauto.
  - intros normal ? a rest first. destruct (neutral normal) with a rest as (? & (n' & ? & same & _)%more & ?); auto.
    exists n'. now rewrite same.
Qed.

Lemma append_grows h more : grows h (h ++ more).
Proof. intros a n found. exists n. rewrite node_at_old; eauto using node_at_bound. Qed.

Lemma replace_sound gap h a old new :
  heap_is_sound gap h -> node_at h a = Some old -> node_head new = node_head old -> is_normal new = true ->
  node_is_sound gap h new -> heap_is_sound gap (replace a (Some new) h) /\ grows h (replace a (Some new) h).
Proof.
  intros sound found ? ? ?. assert (more : grows h (replace a (Some new) h)).
  { intros b n ?. destruct (Nat.eq_dec b a) as [-> |]; [| rewrite node_at_other; eauto].
    rewrite node_at_replaced by eauto using node_at_bound. same_result. eauto. }
  split; auto. intros b n [[_ [= <-]] | []]%node_at_replaced_inv; eauto using sound_node_grows.
Qed.

(** ** Building *)

(** A sound heap with more cells than [h], and a node of it. *)
Definition is_built (gap : address -> Prop) (h : heap) (made : heap * address) : Prop :=
  (exists more, fst made = h ++ more) /\ heap_is_sound gap (fst made) /\ is_node (fst made) (snd made).

Lemma build_sound gap h its_head addresses :
  heap_is_sound gap h -> (forall a, In a addresses -> is_node h a) -> is_built gap h (build its_head addresses h).
Proof.
  intros sound exist. split; [simpl; eauto |]. split; [| apply (found_is_node _ _ _ (node_at_new _ _))].
  intros a n found. apply (sound_node_grows _ h); [apply append_grows |].
  apply node_at_added in found as [| [_ ->]]; eauto. split; simpl; auto.
  - intros [_ all]%andb_prop. now apply forallb_forall.
  - now intros [none _]%andb_prop ?%(f_equal negb); rewrite none in *.
Qed.

Lemma substitute_sound gap values e : forall h,
  heap_is_sound gap h -> (forall x a, In (x, a) values -> is_node h a) -> is_built gap h (substitute values e h).
Proof.
  induction e as [e IH] using operand_induction. intros h sound exist.
  destruct (substitute_cases values e) as [(x & a & _ & found & ->) | [_ ->]].
  { split; [exists []; now rewrite app_nil_r | eauto using lookup_in]. }
  set (fine := fun built : heap * list address =>
    (exists more, fst built = h ++ more) /\ heap_is_sound gap (fst built) /\ forall a, In a (snd built) -> is_node (fst built) a).
  assert (each : forall built, fine built -> fine (add_operands values (operands_of e) built)).
  { induction (operands_of e) as [| first rest later]; intros [h1 done] is_fine; auto. simpl in IH. apply later; auto.
    destruct is_fine as ([more same] & ? & ?). simpl in *. subst h1.
    destruct (IH first (or_introl eq_refl) (h ++ more)) as ([further same] & ? & ?); eauto using node_grows, append_grows.
    split; [simpl; rewrite same, <- app_assoc; eauto |]. split; auto. simpl. intros a [| [<- | []]]%in_app_or; auto.
    rewrite same. eauto using node_grows, append_grows. }
  destruct (each (h, [])) as ([more same] & sound' & all); [split; [exists []; now rewrite app_nil_r | now split] |].
  destruct (build_sound _ _ (head_of e) _ sound' all) as (_ & ?). split; auto. simpl. rewrite same, <- app_assoc. eauto.
Qed.

Lemma load_sound e : is_sound (load e).
Proof. destruct (substitute_sound no_gap [] e []) as (_ & ? & ?); [now intros [] | easy | now split]. Qed.

(** ** The gap *)

Lemma emptied_sound h redex :
  heap_is_sound no_gap h -> ~ is_marked h redex -> heap_is_sound (eq redex) (replace redex None h).
Proof.
  intros sound unmarked a n [[_ [=]] | [_ [exist marked neutral]%sound]]%node_at_replaced_inv.
  assert (stays : forall b, is_marked h b -> node_at (replace redex None h) b = node_at h b).
  { intros. apply node_at_other. congruence. }
  split.
  - intros b [[] |]%exist. destruct (Nat.eq_dec b redex); auto. right. unfold is_node. now rewrite node_at_other.
  - intros normal b ?%(marked normal). unfold is_marked, normal_at. now rewrite stays.
  - intros normal ? b rest first. unfold neutral_at. rewrite stays; [eapply neutral; eauto |].
    apply marked; auto. rewrite first. now left.
Qed.

Lemma update_grows redex result h : grows h (update redex result h).
Proof. intros a n found. rewrite node_at_updated, found. simpl. eauto. Qed.

Lemma not_moved redex result a : a <> redex -> moved redex result a = a.
Proof. unfold moved. now intros ->%Nat.eqb_neq. Qed.

Lemma update_sound h redex result :
  heap_is_sound (eq redex) h -> node_at h redex = None -> is_node h result -> heap_is_sound no_gap (update redex result h).
Proof.
  intros sound empty ? a n'. rewrite node_at_updated. destruct (node_at h a) as [n |] eqn:found; intros [= <-].
  apply (sound_node_grows _ h); [apply update_grows |]. destruct (sound _ _ found) as [exist marked neutral].
  assert (same : is_normal n = true -> map (moved redex result) (operands n) = operands n).
  { intros normal. rewrite <- map_id. apply map_ext_in. intros b ?%(marked normal)%marked_is_node. apply not_moved. congruence. }
  split; simpl; [| intros normal; rewrite same; eauto ..].
  intros ? (b & <- & inside%exist)%in_map_iff. right. unfold moved. destruct (Nat.eqb_spec b redex); intuition congruence.
Qed.

(** ** The stack *)

Lemma first_unfinished_cases h addresses :
  match first_unfinished h addresses with Some i => i < length addresses | None => forall a, In a addresses -> is_marked h a end.
Proof.
  induction addresses as [| a rest IH]; simpl; [easy |]. destruct (normal_at h a) eqn:?; [| lia].
  destruct (first_unfinished h rest); simpl; [lia | intros ? [<- |]; auto].
Qed.

Lemma operand_is_node h a b : heap_is_sound no_gap h -> In b (operands_at h a) -> is_node h b.
Proof. unfold operands_at. intros sound. destruct (node_at h a) eqn:found; [| easy]. now intros [[] |]%(sound _ _ found). Qed.

Lemma parent_is_node h a b : In b (operands_at h a) -> is_node h a.
Proof. unfold operands_at, is_node. now destruct (node_at h a). Qed.

(** The stack stays a path if the nodes that are not normal stay as they are, but for the redex and the edges to it. *)
Lemma path_after_step h h' redex result :
  heap_is_sound no_gap h -> (forall b, In b (operands_at h redex) -> is_marked h b) ->
  (forall a, is_node h a -> ~ is_marked h a -> a <> redex -> node_at h' a = node_at h a) ->
  forall frames a, ~ is_marked h a -> is_path h a frames -> is_path (update redex result h') (moved redex result a) frames.
Proof.
  intros sound ready unchanged. induction frames as [| [parent ?] rest IH]; simpl; auto. intros a unmarked [inside path].
  assert (other : parent <> redex) by (intros ->; auto).
  assert (waits : ~ is_marked h parent).
  { intros (n & found & ?)%marked_node. unfold operands_at in inside. rewrite found in inside. now apply unmarked, (sound _ _ found). }
  split; [| rewrite <- (not_moved redex result parent other); auto].
  pose proof (parent_is_node _ _ _ inside). unfold operands_at in *. rewrite node_at_updated, unchanged by auto.
  destruct (node_at h parent); [now apply in_map | easy].
Qed.

Lemma sound_is_intact m : is_sound m -> intact m.
Proof.
  intros (sound & at_focus & path). split; [| eauto using operand_is_node]. intros a [<- | inside]; auto. clear at_focus.
  revert path. generalize (focus m). induction (stack m); simpl in *; [easy |]. intros ? [].
  destruct inside as [<- |]; eauto using parent_is_node.
Qed.

(** ** The transitions *)

Section Transitions.
  Context {ec : context}.

  Lemma enter_sound m i : is_sound m -> first_unfinished_operand m = Some i -> is_sound (enter i m).
  Proof.
    intros (sound & ? & ?) first. pose proof (first_unfinished_cases (heap_of m) (operands_at (heap_of m) (focus m))) as bound.
    unfold first_unfinished_operand in first. rewrite first in bound. apply (nth_In _ 0) in bound.
    split; simpl; eauto using operand_is_node.
  Qed.

  Lemma finished_operands m :
    first_unfinished_operand m = None -> forall a, In a (operands_at (heap_of m) (focus m)) -> is_marked (heap_of m) a.
  Proof.
    unfold first_unfinished_operand. intros none.
    pose proof (first_unfinished_cases (heap_of m) (operands_at (heap_of m) (focus m))) as all. now rewrite none in all.
  Qed.

  Lemma return_sound m :
    is_sound m -> first_unfinished_operand m = None -> reducibility_at (heap_of m) (focus m) = Inert -> is_sound (return_ m).
  Proof.
    intros whole none inert. pose proof (finished_operands _ none) as ready. unfold return_, mark_normal. rewrite none.
    destruct (stack m) as [| top rest] eqn:frames; auto. destruct whole as (sound & (n & found)%node_exists & path).
    rewrite frames in path. destruct path as [inside path]. unfold operands_at, reducibility_at in ready, inert. rewrite found in *.
    destruct (replace_sound no_gap _ _ n (Node (node_head n) (operands n) true) sound found) as [sound' more]; auto.
    { split; simpl; auto using marked_is_node. intros _ waits a others first. destruct n as [own ? ?]. simpl in *. subst.
      destruct (node_exists (heap_of m) a) as (receiver & at_a); [apply marked_is_node, ready; now left |].
      rewrite at_a in inert. exists receiver. split; auto. unfold reducibility_of in inert. rewrite waits in inert.
      destruct (node_head receiver), own; try easy; cbn -[is_subclass] in inert;
        repeat match type of inert with context [match ?x with _ => _ end] => destruct x end; discriminate. }
    split; [exact sound' |]. simpl. split; [eauto using node_grows, parent_is_node |].
    revert path. generalize (waiting top). clear frames. induction rest as [| next ? IH]; simpl; auto. intros a [above ?]. split; auto.
    unfold operands_at in *. destruct (Nat.eq_dec (waiting next) (focus m)) as [same |]; [| now rewrite node_at_other].
    rewrite same, found in *. now rewrite node_at_replaced by eauto using node_at_bound.
  Qed.

  Lemma contract_sound gap h how rule own receiver arguments object :
    heap_is_sound gap h -> node_at h receiver = Some object -> (forall a, In a (receiver :: arguments) -> is_marked h a) ->
    redex_heads (length (operands object)) own (node_head object) rule -> (forall f, own = HAssign f -> arguments <> []) ->
    let made := contract how rule receiver object arguments h in
    heap_is_sound gap (fst made) /\ is_node (fst made) (snd made) /\
    forall a, a < length h -> ~ is_marked h a -> node_at (fst made) a = node_at h a.
  Proof.
    intros sound found ready heads has_value. assert (marked : is_marked h receiver) by auto with datatypes.
    assert (normal : is_normal object = true) by (apply marked_node in marked as (? & ? & ?); congruence).
    pose proof (operands_are_marked _ _ _ (sound _ _ found) normal) as inside.
    assert (built : forall made, is_built gap h made -> heap_is_sound gap (fst made) /\ is_node (fst made) (snd made) /\
                      forall a, a < length h -> ~ is_marked h a -> node_at (fst made) a = node_at h a).
    { intros made ([more same] & ? & ?). do 2 (split; auto). intros. now rewrite same, node_at_old. }
    inversion heads as [C f D i position count | C f D i | | | |]; subst; cbn [contract fst snd]; auto using marked_is_node.
    - split; auto. split; auto. apply marked_is_node, inside, nth_In. rewrite count. apply nth_error_Some. congruence.
    - destruct arguments as [| value]; [now destruct (has_value f) |]. cbn [hd].
      assert (written : forall a, In a (replace i value (operands object)) -> is_marked h a).
      { intros a [-> |]%in_replace; auto with datatypes. }
      destruct how; [apply built, build_sound; auto using marked_is_node |].
      destruct (replace_sound gap h receiver object (Node (node_head object) (replace i value (operands object)) (is_normal object)))
        as [? more]; auto.
      { split; simpl; auto using marked_is_node. replace (node_head object) with (HNew C). easy. }
      simpl. split; auto. split; [eauto using node_grows, marked_is_node |]. intros. apply node_at_other. congruence.
    - apply built, substitute_sound; auto. intros x a ?%in_combine_r. auto using marked_is_node.
  Qed.

  (** Of typing, this needs only that an assignment has a value to write. *)
  Lemma step_sound Γ Σ m how rule : heap_typed Γ Σ (heap_of m) -> is_sound m ->
    first_unfinished_operand m = None -> reducibility_at (heap_of m) (focus m) = Redex rule -> is_sound (take_step how rule m).
  Proof.
    intros is_typed (sound & _ & path) none (own & receiver & arguments & mark & object & redex & found & heads)%redex_nodes.
    pose proof (finished_operands _ none) as ready. apply heads_of_redex in heads.
    destruct m as [h a frames]. cbn [heap_of focus stack] in *.
    assert (its : operands_at h a = receiver :: arguments) by (unfold operands_at; now rewrite redex).
    assert (unmarked : ~ is_marked h a).
    { intros (? & ? & normal)%marked_node. same_result.
      destruct (receiver_is_neutral _ _ _ (sound _ _ redex) normal) with receiver arguments as (object' & ? & neutral);
        [now destruct heads | auto |]. same_result. now destruct heads. }
    assert (stays : forall b, is_marked h b -> node_at (replace a None h) b = node_at h b).
    { intros. apply node_at_other. congruence. }
    destruct (contract_sound (eq a) (replace a None h) how rule own receiver arguments object) as (sound' & at_result & unchanged);
      auto using emptied_sound.
    - rewrite stays; auto. apply ready. rewrite its. now left.
    - rewrite <- its. intros b ?%ready. unfold is_marked, normal_at. now rewrite stays.
    - intros f -> ->. destruct (class_at _ _ _ _ _ is_typed redex) as (? & _ & ? & its_rule & all%Forall2_length). now invert its_rule.
    - unfold take_step. cbn [heap_of focus stack]. rewrite its. cbn [hd tl]. rewrite found.
      destruct (contract _ _ _ _ _ _) as [h' result]. rewrite replace_length in unchanged. unfold is_marked, normal_at in unchanged.
      pose proof (node_at_bound _ _ _ redex). split; [| split]; simpl in *.
      + apply update_sound; auto. rewrite unchanged; rewrite ?node_at_replaced; auto.
      + eauto using node_grows, update_grows.
      + replace result with (moved a result a) at 2 by (unfold moved; now rewrite Nat.eqb_refl). apply (path_after_step h); auto.
        intros b (? & ?%node_at_bound)%node_exists ? ?. rewrite unchanged; rewrite ?node_at_other; auto.
  Qed.

  Lemma transition_sound Γ Σ m how t :
    heap_typed Γ Σ (heap_of m) -> is_sound m -> next_transition Strict m = Some t -> is_sound (make how t m).
  Proof.
    unfold next_transition. intros is_typed sound next. destruct (first_unfinished_operand m) as [i |] eqn:first.
    - assert (make how t m = enter i m) as ->; [| now apply enter_sound].
      destruct (reducibility_at _ _), i, (focus_has_receiver m); now invert next.
    - destruct (reducibility_at _ _) eqn:?; [invert next; eapply step_sound; eauto | easy |].
      destruct (stack m); invert next. now apply return_sound.
  Qed.

  Lemma reached_intact {ok : type_consistent ec} Γ how e C m :
    well_formed_type_env Γ -> typed Γ e C -> reaches Strict how e m -> intact m.
  Proof.
    intros wf H run. apply sound_is_intact. induction run as [| m t run IH next]; [apply load_sound |].
    destruct (reached_typed _ _ _ _ _ _ wf H run) as (Σ & ? & _). eauto using transition_sound.
  Qed.
End Transitions.
