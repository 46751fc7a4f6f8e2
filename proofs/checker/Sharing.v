(** * Derivations whose expressions and predicates are shared

    The predicates of a long run are small as a graph, and exponentially large as trees. Coq cannot see that two trees are one
    in memory, so the command writes each node once, in a table, and refers to it by its number. Then equality is that of
    numbers. The two tests that look at all of a predicate take care not to follow each path through the graph.

    A table that holds one tree under two numbers can only make the checker refuse. *)

From Coq Require Import FMapPositive PArith Lia.
From PFJ Require Export Soundness.

Definition shared_line := line_over positive positive.
Definition shared_env := list (name * name * positive).

(** Each table is numbered from 1, and the parts of a node are earlier ones. *)
Record shared_derivation := Shared {
  expr_table : list (expr_shape positive);
  pred_table : list (pred_shape positive);
  shared_lines : list shared_line;
}.

(** ** Tables *)

Section Tables.
  Context {S V : Type} (default : V) (build : (positive -> V) -> S -> V).

  Definition value_in (values : PositiveMap.t V) (n : positive) : V :=
    match PositiveMap.find n values with Some v => v | None => default end.

  Fixpoint fill (values : PositiveMap.t V) (next : positive) (nodes : list S) : PositiveMap.t V :=
    match nodes with
    | [] => values
    | node :: rest => fill (PositiveMap.add next (build (value_in values) node) values) (Pos.succ next) rest
    end.

  (** A value for each node, which is built once, from those of earlier nodes. *)
  Definition tabulate (nodes : list S) : positive -> V := value_in (fill (PositiveMap.empty V) 1 nodes).

  Lemma value_in_add values n v k : value_in (PositiveMap.add n v values) k = if Pos.eq_dec k n then v else value_in values k.
  Proof. unfold value_in. destruct (Pos.eq_dec k n) as [-> | ?]; now rewrite ?PositiveMap.gss, ?PositiveMap.gso. Qed.

  Lemma value_in_empty k : value_in (PositiveMap.empty V) k = default.
  Proof. unfold value_in. now rewrite PositiveMap.gempty. Qed.

  Lemma fill_keeps nodes : forall values next k, (k < next)%positive -> value_in (fill values next nodes) k = value_in values k.
  Proof.
    induction nodes as [| node rest IH]; simpl; intros; auto. rewrite IH, value_in_add by lia.
    destruct (Pos.eq_dec k next); auto. lia.
  Qed.
End Tables.

Definition node_at {S} (leaf : S) : list S -> positive -> S := tabulate leaf (fun _ node => node).

Fixpoint is_ordered {S} (parts : S -> list positive) (next : positive) (nodes : list S) : bool :=
  match nodes with
  | [] => true
  | node :: rest => forallb (fun part => Pos.ltb part next) (parts node) &&& is_ordered parts (Pos.succ next) rest
  end.

Section TableFacts.
  Context {S V : Type} (leaf : S) (default : V) (build : (positive -> V) -> S -> V).

  (** In an ordered table, the value of a node is built from those of its parts. *)
  Lemma tabulate_unfolds parts nodes :
    (forall f, build f leaf = default) ->
    (forall f g node, (forall k, In k (parts node) -> f k = g k) -> build f node = build g node) ->
    is_ordered parts 1 nodes = true ->
    forall n, tabulate default build nodes n = build (tabulate default build nodes) (node_at leaf nodes n).
  Proof.
    intros at_leaf local ordered n. unfold node_at, tabulate.
    assert (so_far : value_in default (PositiveMap.empty V) n =
                     build (tabulate default build nodes) (value_in leaf (PositiveMap.empty S) n))
      by now rewrite !value_in_empty.
    unfold tabulate in so_far. revert ordered so_far. generalize (PositiveMap.empty V), (PositiveMap.empty S), xH.
    induction nodes as [| node rest IH]; simpl; intros values seen next ordered so_far; auto.
    apply lazy_and in ordered as [earlier ordered]. apply IH; auto. rewrite !value_in_add. destruct (Pos.eq_dec n next); auto.
    apply local. intros k inside. apply (proj1 (forallb_forall _ _) earlier), Pos.ltb_lt in inside.
    rewrite fill_keeps, value_in_add by lia. destruct (Pos.eq_dec k next); auto. lia.
  Qed.

  Lemma tabulate_induction (Q : positive -> V -> Prop) nodes :
    (forall n, Q n default) -> (forall f n, (forall k, Q k (f k)) -> Q n (build f (node_at leaf nodes n))) ->
    forall n, Q n (tabulate default build nodes n).
  Proof.
    intros at_default. unfold node_at, tabulate.
    assert (so_far : forall n, Q n (value_in default (PositiveMap.empty V) n)) by (intros; now rewrite value_in_empty).
    revert so_far. generalize (PositiveMap.empty V), (PositiveMap.empty S), xH.
    induction nodes as [| node rest IH]; simpl; intros values seen next so_far each; auto.
    eapply IH; [| exact each]. intros n. rewrite value_in_add. destruct (Pos.eq_dec n next) as [-> |]; auto.
    specialize (each _ next so_far). rewrite fill_keeps, value_in_add in each by lia. now destruct (Pos.eq_dec next next).
  Qed.
End TableFacts.

Definition expr_parts (shape : expr_shape positive) : list positive :=
  match shape with
  | SVar _ | SNull | SOmega => []
  | SField e _ | SCast _ e => [e]
  | SAssign e _ e' => [e; e']
  | SInvoke e _ es => e :: es
  | SNew _ es => es
  end.

Definition entry_parts (shape : entry_shape positive) : list positive :=
  match shape with SFieldEntry _ _ ν => [ν] | SMethodEntry _ _ ψ φs ν => ψ :: ν :: φs end.

Definition pred_parts (shape : pred_shape positive) : list positive :=
  match shape with SObj σ => flat_map entry_parts σ | _ => [] end.

Lemma build_expr_local f g shape : (forall k, In k (expr_parts shape) -> f k = g k) -> build_expr f shape = build_expr g shape.
Proof. destruct shape; simpl; intros; f_equal; auto using map_ext_in. Qed.

Lemma build_pred_local f g shape : (forall k, In k (pred_parts shape) -> f k = g k) -> build_pred f shape = build_pred g shape.
Proof.
  destruct shape; simpl; intros same; auto. f_equal. apply map_ext_in. intros en inside.
  assert (forall k, In k (entry_parts en) -> f k = g k) by (intros; apply same, in_flat_map; eauto).
  destruct en; simpl in *; f_equal; auto 6 using map_ext_in.
Qed.

(** Coq's virtual machine computes a cofixpoint when it is first looked at, and keeps the result. *)
CoInductive delayed_answer := Answered (answer : bool).
#[local] Set Warnings "-non-recursive".
CoFixpoint delay_test (test : name -> bool) (C : name) : delayed_answer := Answered (test C).

(** The same test, which is run at most once for each of these names. *)
Definition remembered (names : list name) (test : name -> bool) : name -> bool :=
  let answers := map (fun C => (C, delay_test test C)) names in
  fun C => match lookup C answers with Some (Answered answer) => answer | None => test C end.

Lemma remembered_same names test C : remembered names test C = test C.
Proof. unfold remembered. induction names as [| D rest]; simpl; auto. now destruct (String.eqb_spec C D) as [-> |]. Qed.

Section Sharing.
  Context {ec : context} (sys : system).

  Section Predicates.
    Context (shape : positive -> pred_shape positive).

    (** ** Languages: each node remembers its answer for each class *)

    Definition is_result (n : positive) : bool := match shape n with STop => false | _ => true end.

    Definition entry_fits (fits : positive -> name -> bool) (C : name) (en : entry_shape positive) : bool :=
      match en with
      | SFieldEntry h f ν =>
          match (let? B := find_holder sys C (FieldNamed f) h in ftype B f) with
          | Some D => is_result ν &&& fits ν D
          | None => false
          end
      | SMethodEntry h m ψ φs ν =>
          match (let? B := find_holder sys C (MethodNamed m) h in mtype B m) with
          | Some (Cs, D) => fits ψ C &&& is_result ν &&& fits ν D &&& pairwise fits φs Cs
          | None => false
          end
      end.

    Definition node_fits (fits : positive -> name -> bool) (node : pred_shape positive) : name -> bool :=
      match node with
      | SObj σ => remembered (Object :: map class_name ec) (fun C => forallb (entry_fits fits C) σ)
      | _ => fun _ => true
      end.

    (** ** Hiding: it goes down through self predicates a level at a time, and meets no pair twice in a level *)

    Section Hiding.
      Context (change : member -> visibility -> visibility).

      (** Self predicates are left for the next level. *)
      Definition is_entry_relabelled (en en' : entry_shape positive) : bool :=
        match en, en' with
        | SFieldEntry h f ν, _ => same_entry_shape Pos.eqb en' (SFieldEntry (change (FieldNamed f) h) f ν)
        | SMethodEntry h m _ φs ν, SMethodEntry _ _ ψ' _ _ =>
            same_entry_shape Pos.eqb en' (SMethodEntry (change (MethodNamed m) h) m ψ' φs ν)
        | _, _ => false
        end.

      Definition is_node_relabelled (pair : positive * positive) : bool :=
        match shape (fst pair), shape (snd pair) with
        | STop, STop | SNullPred, SNullPred => true
        | SObj σ, SObj σ' => pairwise is_entry_relabelled σ σ'
        | _, _ => false
        end.

      Fixpoint paired_selves (σ σ' : list (entry_shape positive)) : list (positive * positive) :=
        match σ, σ' with
        | SMethodEntry _ _ ψ _ _ :: σ, SMethodEntry _ _ ψ' _ _ :: σ' => (ψ, ψ') :: paired_selves σ σ'
        | _ :: σ, _ :: σ' => paired_selves σ σ'
        | _, _ => []
        end.

      Definition next_level (pair : positive * positive) : list (positive * positive) :=
        match shape (fst pair), shape (snd pair) with SObj σ, SObj σ' => paired_selves σ σ' | _, _ => [] end.

      Definition pair_eq_dec (a b : positive * positive) : {a = b} + {a <> b}.
      Proof. decide equality; apply Pos.eq_dec. Defined.

      Fixpoint are_relabelled (levels : nat) (pairs : list (positive * positive)) : bool :=
        match pairs, levels with
        | [], _ => true
        | _, 0 => false
        | _, S levels =>
            forallb is_node_relabelled pairs &&& are_relabelled levels (nodup pair_eq_dec (flat_map next_level pairs))
        end.
    End Hiding.

    (** ** Both say [true] only of what holds *)

    Context (tree : positive -> pred) (unfolds : forall n, tree n = build_pred tree (shape n)).

    Lemma is_result_sound n : is_result n = true -> normal (tree n).
    Proof. unfold is_result. rewrite unfolds. now destruct (shape n). Qed.

    Lemma node_fits_sound fits n : (forall k C, fits k C = true -> in_language sys C (tree k)) ->
      forall C, node_fits fits (shape n) C = true -> in_language sys C (tree n).
    Proof.
      intros earlier C. rewrite unfolds. destruct (shape n) as [| | σ]; cbn [node_fits build_pred]; auto.
      rewrite remembered_same, forallb_forall. intros each. constructor. intros ? (en & <- & H%each)%in_map_iff.
      destruct en; cbn [entry_fits build_entry] in *;
        destruct (find_holder _ _ _ _) as [B |] eqn:found; try easy; apply find_holder_sound in found.
      - destruct (ftype B f) eqn:sig; [| easy]. passed. eapply L_field; eauto using is_result_sound.
      - destruct (mtype B m) as [[Cs D] |] eqn:sig; [| easy]. passed.
        edestruct @pairwise_sound as [? ?]; eauto. eapply L_method; eauto using is_result_sound.
        intros i ? ? (? & ? & ->)%nth_map_inv ?. eauto.
    Qed.

    Lemma same_number_sound n : sound Pos.eqb n.
    Proof. intros k. apply Pos.eqb_eq. Qed.

    Definition relabelled change (pair : positive * positive) : Prop := tree (snd pair) = relabel change (tree (fst pair)).

    Lemma entries_relabelled change σ : forall σ',
      pairwise (is_entry_relabelled change) σ σ' = true -> Forall (relabelled change) (paired_selves σ σ') ->
      map (build_entry tree) σ' = map (relabel_entry change) (map (build_entry tree) σ).
    Proof.
      induction σ as [| en σ IH]; intros [| en' σ'] H selves; try easy. apply lazy_and in H as [first rest].
      destruct en, en'; try easy; unfold is_entry_relabelled in first;
        apply (same_entry_shape_sound _ same_number_sound _ _) in first; invert first;
        simpl in *; f_equal; auto; invert selves; auto. now f_equal.
    Qed.

    Lemma are_relabelled_sound change levels : forall pairs,
      are_relabelled change levels pairs = true -> forall pair, In pair pairs -> relabelled change pair.
    Proof.
      induction levels as [| levels IH]; intros [| first rest] H pair inside; try easy. apply lazy_and in H as [nodes below].
      assert (selves : Forall (relabelled change) (next_level pair)).
      { apply Forall_forall. intros. apply (IH _ below), nodup_In, in_flat_map. eauto. }
      apply (proj1 (forallb_forall _ _) nodes) in inside. unfold relabelled, is_node_relabelled, next_level in inside, selves |- *.
      rewrite (unfolds (fst pair)), (unfolds (snd pair)). destruct (shape (fst pair)), (shape (snd pair)); try easy.
      cbn [build_pred]. rewrite relabel_object. f_equal. now apply entries_relabelled.
    Qed.
  End Predicates.

  (** ** The checker *)

  Definition as_numbers (exprs : list (expr_shape positive)) (preds : list (pred_shape positive))
      : representation positive positive :=
    let shape := node_at STop preds in
    let fits := tabulate (fun _ => false) (node_fits shape) preds in
    let levels := length preds in
    {|
      expr_tree := tabulate Null build_expr exprs;
      pred_tree := tabulate Top build_pred preds;
      open_expr := node_at SNull exprs;
      open_pred := shape;
      equal_exprs := Pos.eqb;
      equal_preds := Pos.eqb;
      language_test C φ := fits φ C;
      upcast_test C' C ν ν' :=
        match sys with
        | Paper => Pos.eqb ν' ν &&& fits ν C
        | Complete => are_relabelled shape (hide_label C' C) levels [(ν, ν')]
        end;
    |}.

  Definition check_shared (d : shared_derivation) (Π : env) (e : expr) (C : name) (φ : pred) : bool :=
    is_ordered expr_parts 1 (expr_table d) &&& is_ordered pred_parts 1 (pred_table d)
    &&& check_with sys (as_numbers (expr_table d) (pred_table d)) (shared_lines d) Π e C φ.

  Lemma numbers_are_faithful exprs preds :
    is_ordered expr_parts 1 exprs = true -> is_ordered pred_parts 1 preds = true -> faithful sys (as_numbers exprs preds).
  Proof.
    intros exprs_ordered preds_ordered.
    pose proof (tabulate_unfolds STop Top build_pred _ _ (fun _ => eq_refl) build_pred_local preds_ordered) as unfolds.
    assert (fits_sound : forall n C, language_test (as_numbers exprs preds) C n = true ->
                                     in_language sys C (tabulate Top build_pred preds n)).
    { apply (tabulate_induction STop (fun _ => false) (node_fits (node_at STop preds))
               (fun n fits => forall C, fits C = true -> in_language sys C (tabulate Top build_pred preds n)));
        [easy | intros fits n; now apply node_fits_sound]. }
    split; [| exact unfolds | exact same_number_sound .. | intros C n; apply fits_sound |].
    - apply (tabulate_unfolds SNull Null build_expr expr_parts); auto using build_expr_local.
    - intros C' C ν ν'. cbn [as_numbers pred_tree language_test upcast_test] in *.
      generalize dependent (tabulate (fun _ : name => false) (node_fits (node_at STop preds)) preds).
      destruct sys; intros fits fits_sound H.
      + apply lazy_and in H as [->%Pos.eqb_eq ?]. split; auto.
      + apply (are_relabelled_sound _ _ unfolds _ _ _ H (ν, ν')). now left.
  Qed.

  Theorem check_shared_sound d Π e C φ :
    check_shared d Π e C φ = true -> type_consistent ec /\ well_formed_env sys Π /\ has sys Π e C φ.
  Proof. intros [[exprs preds]%lazy_and lines]%lazy_and. revert lines. now apply check_with_sound, numbers_are_faithful. Qed.
End Sharing.
