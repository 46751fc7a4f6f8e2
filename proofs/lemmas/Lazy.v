(** * [lazy] finds a head normal form whenever there is one

    While the term has a step at its head, the stack is a chain of receivers. The machine then returns at most once, unwinds to
    that redex, and contracts it. Sharing may contract other occurrences of it too, which never makes the way longer. *)

From PFJ Require Export Transitions Standardisation.

Section Lazy.
  Context {ec : context} {wf : well_formed ec}.

  Definition waits_for_receiver (h : heap) (top : frame) : Prop :=
    hole top = 0 /\ exists n, node_at h (waiting top) = Some n /\ has_receiver (node_head n) = true.

  Definition is_unwinding (m : machine) : Prop := Forall (waits_for_receiver (heap_of m)) (stack m).

  Lemma waits_by_term h top parent : denotes h (waiting top) parent ->
    waits_for_receiver h top <-> hole top = 0 /\ has_receiver (head_of parent) = true.
  Proof.
    unfold waits_for_receiver. intros (? & ? & -> & _)%denotes_inv.
    split; [intros (? & ? & found & ?); invert found | intros []]; eauto.
  Qed.

  (** The head redex is at the focus or under it, unless the focus is its receiver. *)
  Lemma where_the_redex_is h a part frames whole t :
    lies_in h a part frames whole -> Forall (waits_for_receiver h) frames -> step_at_head whole t ->
    (exists t', step_at_head part t') \/
    has_receiver (head_of part) = false /\ exists top rest rule, frames = top :: rest /\ reducibility_at h (waiting top) = Redex rule.
  Proof.
    induction 1 as [| a part top parent rest whole _ its above IH]; intros all one; [eauto |].
    inversion all as [| ? ? waits others]; subst. apply (waits_by_term _ _ _ (part_denoted above)) in waits as [first is_access].
    rewrite first in its. destruct (IH others one) as [(t' & inner) | []]; [| congruence].
    inversion inner as [? ? (rule & r & args & parts & is_redex & _) | ? ? r r' args _ _ parts]; subst; rewrite parts in its;
      invert its; eauto.
    right. destruct (redex_shape _ _ _ _ parts is_redex) as (_ & ? & _).
    rewrite <- (reducibility_agrees _ _ _ (part_denoted above)) in is_redex.
    eauto 6.
  Qed.

  Context (start : expr).

  (** The machine goes on to a term that is at least a step at the head further than [whole]. *)
  Definition advances (whole : expr) : Prop := exists m part whole' next,
    reaches Lazy Copy start m /\ is_unwinding m /\ holds m part whole' /\ step_at_head whole next /\ reduces next whole'.

  Lemma contracting_advances m part whole rule :
    reaches Lazy Copy start m -> is_unwinding m -> holds m part whole -> reducibility_in part = Redex rule -> advances whole.
  Proof.
    intros reached unwinding invariant is_redex. destruct (step_updates _ _ _ _ invariant is_redex) as (marks & frames & t & change).
    destruct invariant as [_ path]. unfold is_unwinding in *. rewrite Forall_forall in unwinding.
    destruct (whole_updated change (fun e e' => exists next, step_at_head e next /\ reduces next e') (stack m) whole)
      as (others & whole' & ? & next & ? & ?); auto.
    - intros top parent parent' x x' inside%unwinding denoted [same all] its its' (next & ? & ?).
      apply (waits_by_term _ _ _ denoted) in inside as [first ?]. rewrite first in *.
      destruct (operands_of parent) as [| r args] eqn:parts; invert its.
      destruct (with_receiver_form _ _ _ next parts) as [heads new].
      exists (with_receiver parent next). split; [eauto using head_in_receiver |]. apply alike_reduces. split; [congruence |].
      rewrite new. now apply (Forall2_advance _ _ _ 0 next x' all).
    - exists t. split; [apply head_contracts, change | constructor].
    - exists (take_step Copy rule m), t, whole', next. unfold is_unwinding, holds. rewrite frames. repeat split; auto.
      + apply (reaches_next _ _ _ _ (Step rule) reached). unfold next_transition.
        now rewrite (reducibility_agrees _ _ _ (part_denoted path)), is_redex.
      + rewrite Forall_forall in *. intros top inside. destruct (unwinding _ inside) as (? & [] & found & ?).
        apply (others_moved _ _ _ _ _ _ change) in found; auto. red. eauto.
  Qed.

  Lemma unwinding_advances part t : step_at_head part t ->
    forall m whole, reaches Lazy Copy start m -> is_unwinding m -> holds m part whole -> advances whole.
  Proof.
    induction 1 as [part t (? & ? & ? & _ & ? & _) | part t r r' args is_access _ parts _ inner IH];
      intros m whole reached unwinding invariant;
      [eauto using contracting_advances |].
    pose proof invariant as [marks path]. pose proof (part_denoted path) as denoted.
    apply (IH (unwind m)); [| constructor; auto; now apply (waits_by_term _ (Frame _ 0) _ denoted) | apply enter_holds with part;
      auto; now rewrite parts].
    apply (reaches_next _ _ _ _ Unwind reached). unfold next_transition.
    assert (top_frame_is_redex m = false) as ->.
    { unfold top_frame_is_redex. inversion path as [| ? ? [above []] parent ? ? _ its further]; auto. simpl in further, its.
      rewrite (reducibility_agrees _ _ _ (part_denoted further)). destruct (reducibility_in parent) eqn:is_redex; auto.
      destruct (operands_of parent) eqn:all; invert its. destruct (redex_shape _ _ _ _ all is_redex) as (_ & ? & _). congruence. }
    rewrite (reducibility_agrees _ _ _ denoted). apply denotes_inv in denoted as (addresses & ? & found & all).
    unfold first_unfinished_operand, focus_has_receiver, operands_at. rewrite found. rewrite parts in all.
    inversion all as [| receiver ? ? ? first]; subst. simpl. destruct (normal_at (heap_of m) receiver) eqn:marked.
    - destruct (marked_is_normal _ _ _ marks marked first _ (step_at_head_is_step _ _ inner)).
    - rewrite is_access. destruct (reducibility_in part) eqn:is_redex; auto.
      now apply (receiver_first _ _ _ _ _ parts inner) in is_redex.
  Qed.

  Lemma still_unwinding m part whole : holds m part whole -> is_unwinding m -> is_unwinding (return_ m).
  Proof.
    unfold is_unwinding, return_. intros [_ denoted%part_denoted] all. destruct (stack m) eqn:frames; [now rewrite frames |].
    apply Forall_inv_tail in all. simpl. destruct (first_unfinished_operand m); auto. revert all. apply Forall_impl.
    intros top (? & n & found & ?). split; auto. rewrite (node_at_marked _ _ _ _ denoted), found. simpl. eauto.
  Qed.

  Lemma lazy_advances m part whole t :
    reaches Lazy Copy start m -> is_unwinding m -> holds m part whole -> step_at_head whole t -> advances whole.
  Proof.
    intros reached unwinding invariant one. pose proof invariant as [_ path].
    destruct (where_the_redex_is _ _ _ _ _ _ path unwinding one) as [(? & ?) | (is_value & top & rest & rule & frames & is_redex)];
      [eauto using unwinding_advances |].
    assert (no_redex : forall rule, reducibility_in part <> Redex rule) by (intros ? ?%redex_has_receiver; congruence).
    destruct (return_holds _ _ _ _ _ invariant frames no_redex) as (parent & denoted & returned).
    apply (contracting_advances (return_ m) parent whole rule); eauto using still_unwinding;
      [| now rewrite <- (reducibility_agrees _ _ _ denoted)].
    apply (reaches_next _ _ _ _ Return reached). unfold next_transition, top_frame_is_redex, is_unwinding in *. rewrite frames in *.
    apply Forall_inv in unwinding as [first _]. destruct top. simpl in *. subst.
    rewrite is_redex, (reducibility_agrees _ _ _ (part_denoted path)). destruct (reducibility_in part); auto. now edestruct no_redex.
  Qed.

  Lemma lazy_head_normal t : reduces start t -> head_normal t ->
    exists m e, reaches Lazy Copy start m /\ term_of m e /\ head_normal e.
  Proof.
    intros steps is_normal. destruct (head_steps_suffice _ _ steps is_normal) as (n & within).
    enough (general : forall n m part whole, reaches Lazy Copy start m -> is_unwinding m -> holds m part whole ->
      head_normal_within n whole ->
              exists m e, reaches Lazy Copy start m /\ term_of m e /\ head_normal e).
    { apply (general n (load start) start start); auto using load_holds; constructor. }
    clear n within. induction n as [| n IH]; intros m part whole reached unwinding invariant within;
      inversion within as [| ? ? next one rest]; subst; try (exists m, whole; eauto using holds_term; fail).
    destruct (lazy_advances _ _ _ _ reached unwinding invariant one) as (m' & part' & whole' & ? & ? & ? & ? & again & further).
    rewrite <- (step_at_head_once _ _ one _ again) in further. eauto using within_after.
  Qed.
End Lazy.
