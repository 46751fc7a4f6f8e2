(** * What the machine's operations do to the cells of a heap, typed or not *)

From PFJ Require Export Contraction Store.

Lemma node_at_bound h a n : node_at h a = Some n -> a < length h.
Proof. unfold node_at. intros found. apply nth_error_Some. now destruct (h !! a). Qed.

Lemma node_at_old h more a : a < length h -> node_at (h ++ more) a = node_at h a.
Proof. intros. unfold node_at. now rewrite nth_error_app1. Qed.

Lemma nth_last {A} (xs : list A) x : (xs ++ [x]) !! length xs = Some x.
Proof. induction xs; auto. Qed.

Lemma node_at_new h n : node_at (h ++ [Some n]) (length h) = Some n.
Proof. unfold node_at. now rewrite nth_last. Qed.

Lemma node_at_added h new a n : node_at (h ++ [Some new]) a = Some n -> node_at h a = Some n \/ a = length h /\ n = new.
Proof.
  intros found. pose proof (node_at_bound _ _ _ found) as bound. rewrite app_length in bound. simpl in bound.
  destruct (Nat.eq_dec a (length h)) as [-> |].
  - rewrite node_at_new in found. invert found. auto.
  - rewrite node_at_old in found by lia. auto.
Qed.

Lemma node_at_replaced h a cell : a < length h -> node_at (replace a cell h) a = cell.
Proof.
  intros bound. apply nth_error_Some in bound. unfold node_at. destruct (h !! a) eqn:old; [| easy].
  now rewrite (nth_replace_same _ _ _ _ old).
Qed.

Lemma node_at_other h a b cell : b <> a -> node_at (replace a cell h) b = node_at h b.
Proof. intros. unfold node_at. now rewrite nth_replace_other. Qed.

Lemma node_at_replaced_inv h a b cell n :
  node_at (replace a cell h) b = Some n -> b = a /\ cell = Some n \/ b <> a /\ node_at h b = Some n.
Proof. unfold node_at. destruct (replace a cell h !! b) eqn:found; [| easy]. replaced; [| rewrite found]; auto. Qed.

Lemma node_at_updated redex result h a :
  node_at (update redex result h) a =
  option_map (fun n => Node (node_head n) (map (moved redex result) (operands n)) (is_normal n)) (node_at h a).
Proof. unfold node_at, update. rewrite nth_error_map. now destruct (h !! a). Qed.

(** [substitute] treats all forms alike, but for a variable that has a value. *)
Definition add_operands (values : list (name * address)) (es : list expr) : heap * list address -> heap * list address :=
  fold_left (fun built e => add_operand (substitute values e) built) es.

Lemma substitute_cases values e :
  (exists x a, e = Var x /\ lookup x values = Some a /\ forall h, substitute values e h = (h, a)) \/
  (forall x, e = Var x -> lookup x values = None) /\ forall h,
    let built := add_operands values (operands_of e) (h, []) in substitute values e h = build (head_of e) (snd built) (fst built).
Proof.
  destruct e; try now right. simpl. destruct (lookup x values) eqn:found; [left; eauto | right].
  split; [congruence | reflexivity].
Qed.

Lemma last_cons {A} (x y : A) xs : last (x :: xs) y = last xs x.
Proof. revert x y. induction xs as [| z xs IH]; intros; auto. change (last (z :: xs) y = last (z :: xs) x). now rewrite !IH. Qed.

Lemma root_after_enter operand m : root (enter operand m) = root m.
Proof. apply last_cons. Qed.

Lemma root_after_return m : root (return_ m) = root m.
Proof. unfold return_, root. destruct (stack m) eqn:frames; [now rewrite frames | symmetry; apply last_cons]. Qed.

Section Redexes.
  Context {ec : context}.

  Lemma step_is_at_a_redex order m rule :
    next_transition order m = Some (Step rule) -> reducibility_at (heap_of m) (focus m) = Redex rule.
  Proof.
    unfold next_transition.
    destruct order, (reducibility_at _ _), (top_frame_is_redex m), (first_unfinished_operand m);
      try destruct (_ && _); try destruct (stack m); congruence.
  Qed.

  Lemma redex_nodes h a rule : reducibility_at h a = Redex rule -> exists own receiver arguments mark object,
    node_at h a = Some (Node own (receiver :: arguments) mark) /\ node_at h receiver = Some object /\
    reducibility_of own (length arguments) (node_head object) (length (operands object)) = Redex rule.
  Proof.
    unfold reducibility_at. destruct (node_at h a) as [[own [| receiver] mark] |]; try easy.
    destruct (node_at h receiver) eqn:?; [eauto 8 | easy].
  Qed.

  (** The heads that make a redex for each rule. *)
  Inductive redex_heads (size : nat) : head -> head -> redex -> Prop :=
  | heads_field C f D i :
      fields C !! i = Some (f, D) -> size = length (fields C) -> redex_heads size (HField f) (HNew C) (FieldRedex i)
  | heads_assign C f D i : fields C !! i = Some (f, D) -> redex_heads size (HAssign f) (HNew C) (AssignRedex i)
  | heads_invoke C m xs e : mbody C m = Some (xs, e) -> redex_heads size (HInvoke m) (HNew C) (InvokeRedex xs e)
  | heads_cast C D : subclass C D -> redex_heads size (HCast D) (HNew C) CastRedex
  | heads_null D : redex_heads size (HCast D) HNull CastRedex
  | heads_omega own : has_receiver own = true -> redex_heads size own HOmega OmegaRedex.

  Lemma heads_of_redex own count receiver size rule :
    reducibility_of own count receiver size = Redex rule -> redex_heads size own receiver rule.
  Proof.
    unfold reducibility_of. intros H. destruct own, receiver; cbn -[is_subclass] in H; try discriminate;
      repeat match type of H with context [match ?x with _ => _ end] => destruct x eqn:?; try discriminate end; invert H;
      try (edestruct position_in_sound; [eassumption |]);
      econstructor; eauto using is_subclass_sound. now apply Nat.eqb_eq.
  Qed.
End Redexes.
