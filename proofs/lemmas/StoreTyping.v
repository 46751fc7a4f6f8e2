(** * The machine keeps its heap typed

    A store typing only ever grows. A step's result has each class that its redex had, so the edges that are moved to it stay
    typed. A write puts a value of the field's class into the field, so the object keeps its class, and nobody who refers to it
    can tell. None of this follows an edge more than once, so cycles do no harm, and the order of evaluation plays no part. *)

From PFJ Require Export Cells.

Lemma Forall2_by_position {A B} (R : A -> B -> Prop) xs ys :
  Forall2 R xs ys <-> length xs = length ys /\ forall i x y, xs !! i = Some x -> ys !! i = Some y -> R x y.
Proof.
  split.
  - intros all. split; [apply (Forall2_length all) |]. intros i x y found ?.
    destruct (Forall2_partner all found) as (? & ? & ?). congruence.
  - revert ys. induction xs; intros [| y ys] [count each]; try easy. constructor; [now apply (each 0) |].
    apply IHxs. split; [auto | intros i; apply (each (S i))].
Qed.

Lemma prefix_refl Σ : is_prefix Σ Σ.
Proof. exists []. now rewrite app_nil_r. Qed.

Lemma prefix_trans Σ1 Σ2 Σ3 : is_prefix Σ1 Σ2 -> is_prefix Σ2 Σ3 -> is_prefix Σ1 Σ3.
Proof. intros [first ->] [second ->]. exists (first ++ second). now rewrite app_assoc. Qed.

Local Hint Resolve prefix_refl : core.
Local Hint Constructors head_typed : core.

Section StoreTyping.
  Context {ec : context} {ok : type_consistent ec}.

  (** ** [head_typed] has the rules of [typed] *)

  Lemma fields_typed_in_order Γ es C : fields_typed Γ es C <-> Forall2 (typed Γ) es (map snd (fields C)).
  Proof.
    rewrite Forall2_by_position, map_length. split; intros [count each]; split; auto.
    - intros i e D ? position. apply nth_map_inv in position as ([] & ? & ->). eauto.
    - intros i e f D ? position. apply (each i); auto. now rewrite nth_error_map, position.
  Qed.

  Lemma head_of_typed Γ e C : typed Γ e C ->
    exists Cs t, head_typed Γ (head_of e) Cs t /\ Forall2 (typed Γ) (operands_of e) Cs /\ is_below t C.
  Proof.
    intros H. apply typed_inv in H as (C0 & sub & H). destruct e; simpl; unpack; subst;
      do 2 eexists; (split; [eauto |]); (split; [| easy]); eauto.
    - constructor; [auto | now apply Forall2_by_position].
    - now apply fields_typed_in_order.
  Qed.

  Lemma typed_by_head Γ e Cs t C :
    head_typed Γ (head_of e) Cs t -> Forall2 (typed Γ) (operands_of e) Cs -> is_below t C -> valid C -> typed Γ e C.
  Proof.
    intros H all sub ?. destruct e; invert H; simpl in *; auto; (eapply T_sub; [| exact sub]);
      repeat match goal with H : Forall2 _ (_ :: _) _ |- _ => invert H end; eauto.
    - match goal with H : Forall2 _ es _ |- _ => apply Forall2_by_position in H as [] end. eauto.
    - apply fields_typed_in_order in all as []. eauto.
  Qed.

  (** ** Addresses *)

  Lemma has_class_extends Σ Σ' a C : is_prefix Σ Σ' -> has_class Σ a C -> has_class Σ' a C.
  Proof.
    intros [more ->] (? & t & found & ?). split; auto. exists t. rewrite nth_error_app1; auto. apply nth_error_Some. congruence.
  Qed.

  Lemma classes_extend Σ Σ' addresses Cs : is_prefix Σ Σ' -> Forall2 (has_class Σ) addresses Cs -> Forall2 (has_class Σ') addresses Cs.
  Proof. eauto using Forall2_weaken, has_class_extends. Qed.

  Lemma has_superclass Σ a C D : has_class Σ a C -> subclass C D -> has_class Σ a D.
  Proof. intros (? & t & ? & ?) ?. split; [eauto using subclass_valid |]. exists t. destruct t; simpl; eauto using subclass_trans. Qed.

  Context (Γ : type_env).

  Lemma class_at Σ h a n : heap_typed Γ Σ h -> node_at h a = Some n -> exists t, Σ !! a = Some t /\ node_typed Γ Σ n t.
  Proof.
    intros [count each] found. destruct (Σ !! a) eqn:class; eauto.
    apply nth_error_None in class. apply node_at_bound in found. lia.
  Qed.

  Lemma denoted_typed Σ h e : heap_typed Γ Σ h -> forall a C, denotes h a e -> has_class Σ a C -> typed Γ e C.
  Proof.
    intros [_ each]. induction e as [e IH] using operand_induction. intros a C tree (? & t & class & sub).
    inversion tree as [? n ? found same parts]; subst. destruct (each _ _ _ found class) as (Cs & rule & all).
    rewrite same in rule. apply (typed_by_head _ _ _ _ _ rule); auto. clear rule. revert Cs all.
    induction parts; intros Cs all; invert all; simpl in IH; constructor; eauto 6.
  Qed.

  (** An object has exactly its own class, and what is in its fields has theirs. *)
  Lemma object_typed Σ h a n C : heap_typed Γ Σ h -> node_at h a = Some n -> node_head n = HNew C ->
    valid C /\ Σ !! a = Some (OfClass C) /\ Forall2 (has_class Σ) (operands n) (map snd (fields C)).
  Proof.
    intros H found is_new. destruct (class_at _ _ _ _ H found) as (t & ? & Cs & rule & ?). rewrite is_new in rule. now invert rule.
  Qed.

  Lemma own_class Σ a C D : Σ !! a = Some (OfClass C) -> has_class Σ a D -> subclass C D.
  Proof. intros ? (_ & ? & ? & ?). now same_result. Qed.

  (** ** Changes to the heap *)

  Lemma replace_typed Σ h a cell :
    heap_typed Γ Σ h -> (forall n t, cell = Some n -> Σ !! a = Some t -> node_typed Γ Σ n t) -> heap_typed Γ Σ (replace a cell h).
  Proof.
    intros [count each] new. split; [now rewrite replace_length |]. intros b n t found.
    apply node_at_replaced_inv in found as [[-> ?] | []]; eauto.
  Qed.

  Lemma update_typed Σ h redex result :
    heap_typed Γ Σ h -> (forall C, has_class Σ redex C -> has_class Σ result C) -> heap_typed Γ Σ (update redex result h).
  Proof.
    intros [count each] inherits. split; [unfold update; now rewrite map_length |]. intros a n t. rewrite node_at_updated.
    destruct (node_at h a) eqn:found; intros H class; invert H. destruct (each _ _ _ found class) as (Cs & rule & all).
    exists Cs. split; auto. clear rule. simpl. induction all as [| b]; constructor; auto.
    unfold moved. destruct (Nat.eqb_spec b redex); subst; auto.
  Qed.

  (** A heap and an address in it, of class C, that have been made from a heap with the typing Σ. *)
  Definition yields (Σ : store_typing) (made : heap * address) (C : name) : Prop :=
    exists Σ', is_prefix Σ Σ' /\ heap_typed Γ Σ' (fst made) /\ has_class Σ' (snd made) C.

  Lemma yields_old Σ h a C : heap_typed Γ Σ h -> has_class Σ a C -> yields Σ (h, a) C.
  Proof. exists Σ. auto. Qed.

  Lemma build_typed Σ h its_head addresses Cs t C :
    heap_typed Γ Σ h -> head_typed Γ its_head Cs t -> Forall2 (has_class Σ) addresses Cs -> is_below t C -> valid C ->
    yields Σ (build its_head addresses h) C.
  Proof.
    intros H rule all sub ?. pose proof H as [count _]. assert (longer : is_prefix Σ (Σ ++ [t])) by now exists [t].
    exists (Σ ++ [t]). split; [auto |]. simpl. split; [split |].
    - now rewrite !app_length, count.
    - intros a n t' found class. apply node_at_added in found as [found | [-> ->]].
      + rewrite nth_error_app1 in class by (rewrite count; eauto using node_at_bound).
        destruct (proj2 H _ _ _ found class) as (Ds & ? & ?). exists Ds. eauto using classes_extend.
      + rewrite <- count, nth_last in class. invert class. exists Cs. eauto using classes_extend.
    - split; auto. exists t. now rewrite <- count, nth_last.
  Qed.

  Lemma add_operands_typed Σ0 values es Cs :
    Forall2 (fun e C => forall Σ h, is_prefix Σ0 Σ -> heap_typed Γ Σ h -> yields Σ (substitute values e h) C) es Cs ->
    forall Σ built Ds, is_prefix Σ0 Σ -> heap_typed Γ Σ (fst built) -> Forall2 (has_class Σ) (snd built) Ds ->
    exists Σ', is_prefix Σ Σ' /\ heap_typed Γ Σ' (fst (add_operands values es built)) /\
               Forall2 (has_class Σ') (snd (add_operands values es built)) (Ds ++ Cs).
  Proof.
    induction 1 as [| e C es Cs first _ IH]; intros Σ built Ds later H all; [rewrite app_nil_r; eauto |].
    destruct (first _ _ later H) as (Σ1 & ? & ? & ?).
    destruct (IH Σ1 (add_operand (substitute values e) built) (Ds ++ [C])) as (Σ2 & ? & ? & rest); eauto using prefix_trans.
    - apply Forall2_app; eauto using classes_extend.
    - rewrite <- app_assoc in rest. eauto using prefix_trans.
  Qed.

  (** The substitution lemma. A variable of Δ has a value of its class, or else is one of Γ. *)
  Lemma substitute_typed Δ Σ0 values e : well_formed_type_env Δ ->
    (forall x D, In (x, D) Δ -> match lookup x values with Some a => has_class Σ0 a D | None => In (x, D) Γ end) ->
    forall C, typed Δ e C -> forall Σ h, is_prefix Σ0 Σ -> heap_typed Γ Σ h -> yields Σ (substitute values e h) C.
  Proof.
    intros wf variables. induction e as [e IH] using operand_induction. intros C is_typed Σ h later H.
    destruct (head_of_typed _ _ _ is_typed) as (Cs & t & rule & parts & sub).
    destruct (substitute_cases values e) as [(x & a & -> & found & ->) | [free ->]].
    - inversion rule as [| | ? D inside | | | | |]; subst. apply variables in inside. rewrite found in inside.
      eauto using yields_old, has_superclass, has_class_extends.
    - destruct (add_operands_typed Σ0 values (operands_of e) Cs) with (Σ := Σ) (built := (h, @nil address)) (Ds := @nil name)
        as (Σ1 & ? & H1 & all); simpl; auto.
      { apply (Forall2_weaken _ _ _ _ parts). auto. }
      assert (rule' : head_typed Γ (head_of e) Cs t).
      { destruct e; invert rule; simpl; eauto. constructor. specialize (variables x C0). rewrite free in variables; auto. }
      destruct (build_typed _ _ _ _ _ _ _ H1 rule' all sub) as (Σ2 & ? & ?); [eauto using typed_valid |].
      exists Σ2. eauto using prefix_trans.
  Qed.

  Lemma load_typed e C : well_formed_type_env Γ -> typed Γ e C -> exists Σ, machine_typed Γ Σ (load e) C.
  Proof.
    intros wf H. destruct (substitute_typed Γ [] [] e wf (fun _ _ inside => inside) C H [] []) as (Σ & _ & ?); eauto.
    split; auto. now intros [].
  Qed.

  (** ** The rules *)

  Lemma slot_class C D f i E E' :
    subclass C D -> ftype D f = Some E -> fields C !! i = Some (f, E') -> map snd (fields C) !! i = Some E.
  Proof.
    intros sub above position. rewrite nth_error_map, position. apply position_ftype in position.
    apply (ftype_subclass _ _ _ _ sub) in above. simpl. congruence.
  Qed.

  Lemma invoke_typed Σ h C m Cs D xs e addresses :
    heap_typed Γ Σ h -> valid C -> mtype C m = Some (Cs, D) -> mbody C m = Some (xs, e) ->
    Forall2 (has_class Σ) addresses (C :: Cs) -> yields Σ (substitute (combine (this :: xs) addresses) e h) D.
  Proof.
    intros H ? sig found all. assert (wf : well_formed_type_env (combine (this :: xs) (C :: Cs))) by eauto using method_type_env.
    apply (substitute_typed _ Σ _ _ wf); eauto using body_typed. intros x E inside.
    pose proof (Forall2_lookup _ _ _ x all (this :: xs)) as related. rewrite (in_lookup _ _ _ (proj1 wf) inside) in related.
    now destruct (lookup x _).
  Qed.

  (** [h] has the receiver. [h'] is the heap that the rule works on, where the redex is gone. *)
  Lemma contract_typed Σ h h' how rule own receiver arguments object Cs t :
    heap_typed Γ Σ h -> heap_typed Γ Σ h' -> node_at h receiver = Some object ->
    redex_heads (length (operands object)) own (node_head object) rule ->
    head_typed Γ own Cs t -> Forall2 (has_class Σ) (receiver :: arguments) Cs ->
    exists C, t = OfClass C /\ yields Σ (contract how rule receiver object arguments h') C.
  Proof.
    intros H H' found heads own_rule all. inversion all as [| ? D ? Ds first rest]; subst.
    inversion heads as [C f E i position | C f E i position | C m xs e body | C | |]; subst; cbn [contract];
      try (destruct (object_typed _ _ _ _ C H found) as (is_valid & class & inside); [auto |];
           pose proof (own_class _ _ _ _ class first) as sub;
           assert (itself : has_class Σ receiver C) by (split; [auto | exists (OfClass C); simpl; auto])).
    - invert own_rule. eexists. split; [reflexivity |]. apply yields_old; auto.
      eapply slot_class in position; eauto. destruct (nth_partner (operands object) position) as (a & at_slot).
      { symmetry. apply (Forall2_length inside). }
      rewrite (nth_error_nth _ _ _ at_slot). apply Forall2_by_position in inside as [_ each]. eauto.
    - invert own_rule. invert rest. eexists. split; [reflexivity |]. eapply slot_class in position; eauto. simpl.
      assert (written : Forall2 (has_class Σ) (replace i x (operands object)) (map snd (fields C))).
      { apply Forall2_by_position in inside as []. apply Forall2_by_position. split; auto. intros. replaced; same_result; eauto. }
      replace (node_head object) with (HNew C). destruct how.
      + eapply build_typed; eauto. apply first.
      + apply yields_old; auto. apply replace_typed; auto. intros n t same ?. invert same. same_result. eexists. simpl. eauto.
    - invert own_rule. eexists. split; [reflexivity |]. eapply invoke_typed; eauto using mtype_subclass.
    - invert own_rule. eauto using yields_old, has_superclass.
    - destruct (class_at _ _ _ _ H found) as (u & class & ? & its_rule & _). replace (node_head object) with HNull in its_rule.
      invert its_rule. invert own_rule. eexists. split; [reflexivity |]. apply yields_old; auto. split; auto. now exists EveryClass.
    - destruct (class_at _ _ _ _ H found) as (u & class & ? & its_rule & _). replace (node_head object) with HOmega in its_rule.
      invert its_rule. assert (any : forall C, valid C -> yields Σ (h', receiver) C).
      { intros. apply yields_old; auto. split; auto. now exists EveryClass. }
      invert own_rule; try easy; eexists; (split; [reflexivity |]); apply any; eauto using ftype_valid; [apply first |].
      match goal with sig : mtype _ _ = _ |- _ => apply mtype_valid in sig; now invert sig end.
  Qed.

  Lemma step_typed Σ m C how rule : machine_typed Γ Σ m C -> reducibility_at (heap_of m) (focus m) = Redex rule ->
    exists Σ', is_prefix Σ Σ' /\ machine_typed Γ Σ' (take_step how rule m) C.
  Proof.
    intros [H at_root] is_redex. apply redex_nodes in is_redex as (own & receiver & arguments & ? & object & redex & found & heads).
    apply heads_of_redex in heads. destruct (class_at _ _ _ _ H redex) as (t & class & Cs & own_rule & all).
    assert (emptied : heap_typed Γ Σ (replace (focus m) None (heap_of m))) by now apply replace_typed.
    destruct (contract_typed _ _ _ how _ _ _ _ _ _ _ H emptied found heads own_rule all) as (D & -> & Σ' & longer & H' & is_D).
    unfold take_step, operands_at. rewrite redex. simpl. rewrite found. destruct (contract _ _ _ _ _ _) as [h result].
    assert (inherits : forall E, has_class Σ' (focus m) E -> has_class Σ' result E).
    { intros E is_E. apply (has_superclass _ _ _ _ is_D), (own_class Σ' (focus m)); auto.
      destruct longer as [more ->]. rewrite nth_error_app1; auto. apply nth_error_Some. congruence. }
    exists Σ'. split; [auto |]. split; [now apply update_typed |]. apply (has_class_extends _ _ _ _ longer) in at_root.
    unfold root in *. cbn [stack focus]. destruct (stack m); [simpl; auto |]. cbn [map] in *. now rewrite last_cons in *.
  Qed.

  Lemma return_typed Σ m : heap_typed Γ Σ (heap_of m) -> heap_typed Γ Σ (heap_of (return_ m)).
  Proof.
    intros H. unfold return_. destruct (stack m), (first_unfinished_operand m); auto. apply replace_typed; auto.
    destruct (node_at _ _) eqn:found; intros marked t same class; invert same. exact (proj2 H _ _ _ found class).
  Qed.

  Lemma transition_typed Σ m C order how t : machine_typed Γ Σ m C -> next_transition order m = Some t ->
    exists Σ', is_prefix Σ Σ' /\ machine_typed Γ Σ' (make how t m) C.
  Proof.
    intros H next. destruct t; [exists Σ; destruct H; split; [auto |] .. | eauto using step_typed, step_is_at_a_redex];
      unfold machine_typed, make, unwind; rewrite ?root_after_enter, ?root_after_return; auto using return_typed.
  Qed.

  Lemma reached_typed order how e C m :
    well_formed_type_env Γ -> typed Γ e C -> reaches order how e m -> exists Σ, machine_typed Γ Σ m C.
  Proof.
    intros wf H. induction 1 as [| m t _ [Σ IH] next]; [now apply load_typed |].
    destruct (transition_typed _ _ _ _ how _ IH next) as (? & _ & ?). eauto.
  Qed.

  (** An object has each member that a typed node asks of it. *)
  Lemma stuck_typed Σ h a : heap_typed Γ Σ h -> reducibility_at h a = Stuck ->
    exists n receiver, node_at h a = Some n /\ node_at h (hd 0 (operands n)) = Some receiver /\
      (node_head receiver = HNull \/ exists C D, node_head n = HCast D /\ node_head receiver = HNew C /\ ~ subclass C D).
  Proof.
    unfold reducibility_at. intros H stuck. destruct (node_at h a) as [[own [| r arguments] mark] |] eqn:at_a; try easy.
    destruct (node_at h r) as [object |] eqn:found; [| easy]. do 2 eexists. split; [reflexivity |]. split; [exact found |].
    destruct (class_at _ _ _ _ H at_a) as (t & _ & Cs & rule & all). simpl in *. inversion all as [| ? D ? Ds first rest]; subst.
    destruct (node_head object) as [| | | C | | | |] eqn:its_head; auto; try (destruct own; discriminate). right.
    destruct (object_typed _ _ _ _ _ H found its_head) as (_ & class & inside). pose proof (own_class _ _ _ _ class first) as sub.
    unfold reducibility_of in stuck. rewrite (Forall2_length inside), map_length, Nat.eqb_refl, (Forall2_length rest) in stuck.
    inversion rule as [| | | f ? E field | f ? E field | m ? ? E sig | | ? E]; subst; cbn -[is_subclass] in stuck; try easy.
    1, 2: destruct (position_in_complete _ _ _ (ftype_subclass _ _ _ _ sub field)) as (i & position); now rewrite position in stuck.
    - apply (mtype_subclass _ _ _ _ sub) in sig. destruct (mtype_mbody _ _ _ _ sig) as (xs & e & body).
      now rewrite body, (proj1 (mbody_parameters _ _ _ _ _ _ sig body)), Nat.eqb_refl in stuck.
    - exists C, E. repeat split. intros succeeds. apply is_subclass_complete in succeeds. now rewrite succeeds in stuck.
  Qed.
End StoreTyping.
