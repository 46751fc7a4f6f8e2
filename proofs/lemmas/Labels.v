(** * Hiding, its inverse, and languages

    No rule unhides a label, but the proofs often need to know what a predicate was before an upcast. [reveal C] makes plain
    again each hidden label that C can see. On the predicates of a language it undoes [hide], so hiding loses nothing. *)

From PFJ Require Export Classes Predicates.

Definition parts (en : entry) : list pred :=
  match en with FieldEntry _ _ ν => [ν] | MethodEntry _ _ ψ φs ν => ψ :: ν :: φs end.

Lemma pred_induction (P : pred -> Prop) :
  P Top -> P NullPred -> (forall σ, (forall en φ, In en σ -> In φ (parts en) -> P φ) -> P (Obj σ)) -> forall φ, P φ.
Proof.
  intros top null object. fix IH 1. destruct φ as [| | σ]; [apply top | apply null | apply object].
  induction σ as [| first rest later]; intros en φ inside; [destruct inside |].
  destruct inside as [<- | inside]; [| apply (later _ _ inside)].
  destruct first as [h f ν | h m ψ φs ν].
  - intros [<- | []]. apply IH.
  - intros [<- | [<- | argument]]; [apply IH | apply IH |].
    induction φs as [| φ0 φs others]; [destruct argument |].
    destruct argument as [<- | argument]; [apply IH | apply (others argument)].
Qed.

Global Hint Extern 1 (normal _) => (unfold normal; discriminate) : core.
Global Hint Constructors holder in_language : core.

(** A plain label is looked up in its own class. *)
Ltac plain_label := repeat match goal with H : holder _ _ _ Plain _ |- _ => invert H end.

Lemma relabel_twice first second both φ :
  (forall l h, second l (first l h) = both l h) -> relabel second (relabel first φ) = relabel both φ.
Proof.
  intros same. induction φ as [| | σ IH] using pred_induction; auto. simpl. f_equal. rewrite map_map.
  apply map_ext_in. intros [] inside; simpl; rewrite same; auto. f_equal. apply (IH _ _ inside). simpl. auto.
Qed.

Lemma relabel_nothing change φ : (forall l h, change l h = h) -> relabel change φ = φ.
Proof.
  intros same. induction φ as [| | σ IH] using pred_induction; auto. simpl. f_equal. rewrite <- map_id.
  apply map_ext_in. intros [] inside; simpl; rewrite same; auto. f_equal. apply (IH _ _ inside). simpl. auto.
Qed.

Lemma relabel_object change σ : relabel change (Obj σ) = Obj (map (relabel_entry change) σ).
Proof. reflexivity. Qed.

Lemma relabel_normal change ν : normal ν -> normal (relabel change ν).
Proof. destruct ν; simpl; auto. Qed.

Lemma relabel_members change σ : map member_of (map (relabel_entry change) σ) = map member_of σ.
Proof. rewrite map_map. apply map_ext. now intros []. Qed.

Lemma subpredicate_selects σ' σ : subpredicate (Obj σ') (Obj σ) -> incl σ σ'.
Proof.
  enough (all : forall φ' φ, subpredicate φ' φ -> forall σ, φ = Obj σ -> exists σ', φ' = Obj σ' /\ incl σ σ').
  { intros H. destruct (all _ _ H _ eq_refl) as (? & same & ?). now invert same. }
  clear. induction 1; intros σ0 same; try discriminate.
  - eauto using incl_refl.
  - destruct (IHsubpredicate2 _ same) as (? & middle & ?). destruct (IHsubpredicate1 _ middle) as (? & ? & ?).
    eauto using incl_tran.
  - invert same. exists σ. split; auto. now intros ? [<- | []].
  - invert same. exists σ. split; auto. intros en inside.
    destruct (H0 _ inside _ eq_refl) as (? & same & selected). invert same. apply selected. simpl. auto.
Qed.

Lemma selection_is_subpredicate σ' σ : incl σ σ' -> subpredicate (Obj σ') (Obj σ).
Proof. intros selected. apply Sub_gather. auto using Sub_select. Qed.

Section Labels.
  Context {ec : context}.

  Definition reveal_label (C : name) (l : member) (h : visibility) : visibility :=
    match h, declarer C l with
    | Hidden B, Some B' => if B =? B' then Plain else h
    | _, _ => h
    end.

  Definition reveal (C : name) : pred -> pred := relabel (reveal_label C).

  Lemma language_entry sys C σ en : in_language sys C (Obj σ) -> In en σ -> entry_in_language sys C en.
  Proof. intros H. invert H. auto. Qed.

  Lemma language_single sys C en : in_language sys C (Obj [en]) <-> entry_in_language sys C en.
  Proof.
    split; intros H; [apply (language_entry _ _ _ _ H); simpl; auto |]. constructor. now intros ? [<- | []].
  Qed.

  Lemma language_selection sys C σ' σ : in_language sys C (Obj σ') -> incl σ σ' -> in_language sys C (Obj σ).
  Proof. intros. constructor. eauto using language_entry. Qed.

  Lemma paper_language C φ : in_language Paper C φ -> in_language Complete C φ.
  Proof.
    revert C. induction φ as [| | σ IH] using pred_induction; auto. intros C H. constructor. intros en inside.
    specialize (fun φ => IH en φ inside). apply (language_entry _ _ _ _ H) in inside.
    invert inside; invert H0; try discriminate; simpl in IH; econstructor; eauto 6 using nth_error_In.
  Qed.

  Lemma hide_same C φ : hide C C φ = φ.
  Proof. apply relabel_nothing. intros l []; simpl; auto. now destruct (declarer C l). Qed.

  Context {wf : well_formed ec}.

  (** A change that leaves alone each label that a language allows. *)
  Lemma relabel_fixes sys C change φ :
    (forall l h B B', holder sys C l h B -> declarer B l = Some B' -> change l h = h) ->
    in_language sys C φ -> relabel change φ = φ.
  Proof.
    intros same. induction φ as [| | σ IH] using pred_induction; auto. intros H. simpl. f_equal. rewrite <- map_id.
    apply map_ext_in. intros en inside. specialize (fun φ => IH en φ inside).
    apply (language_entry _ _ _ _ H) in inside. invert inside; simpl in *; f_equal; auto.
    - destruct (field_is_visible _ _ _ H1). eauto.
    - destruct (method_is_visible _ _ _ H1). eauto.
  Qed.

  Lemma hide_visible_field C' C f D ν : ftype C f = Some D -> hide C' C (Obj [FieldEntry Plain f ν]) = Obj [FieldEntry Plain f ν].
  Proof. intros sig. destruct (field_is_visible _ _ _ sig) as (B & visible). unfold hide. simpl. now rewrite visible. Qed.

  Lemma hide_visible_method C' C m sig ψ φs ν :
    mtype C m = Some sig -> hide C' C (Obj [MethodEntry Plain m ψ φs ν]) = Obj [MethodEntry Plain m (hide C' C ψ) φs ν].
  Proof. intros found. destruct (method_is_visible _ _ _ found) as (B & visible). unfold hide. simpl. now rewrite visible. Qed.

  (** A member that is first declared strictly below C is not visible in C. *)
  Lemma hidden_is_invisible B C l : subclass B C -> B <> C -> declarer B l = Some B -> declarer C l = None.
  Proof.
    intros sub strict first. destruct (declarer C l) as [B' |] eqn:visible; auto.
    rewrite (declarer_subclass _ _ _ _ sub visible) in first. invert first.
    apply declarer_self in visible as [back _]. destruct strict. now apply subclass_antisym.
  Qed.

  Lemma reveal_own sys C φ : in_language sys C φ -> reveal C φ = φ.
  Proof.
    apply relabel_fixes. intros l h B B' [| B0 _ sub strict first] _; simpl; auto.
    now rewrite (hidden_is_invisible B0).
  Qed.

  Lemma hide_own sys C' C φ : in_language sys C φ -> hide C' C φ = φ.
  Proof. apply relabel_fixes. intros l h B B' [] visible; simpl; auto. now rewrite visible. Qed.

  Lemma reveal_paper C0 C φ : in_language Paper C φ -> reveal C0 φ = φ.
  Proof. apply relabel_fixes. now intros l h B B' []. Qed.

  Lemma reveal_hide C0 C' C φ : subclass C0 C' -> reveal C0 (hide C' C φ) = reveal C0 φ.
  Proof.
    intros sub. apply relabel_twice. intros l []; simpl; auto.
    destruct (declarer C l); auto. destruct (declarer C' l) eqn:first; auto.
    simpl. now rewrite (declarer_subclass _ _ _ _ sub first), String.eqb_refl.
  Qed.

  Lemma hide_reveal sys C0 C φ : in_language sys C φ -> hide C0 C (reveal C0 φ) = φ.
  Proof.
    intros H. unfold hide, reveal. erewrite relabel_twice by reflexivity. revert H. apply relabel_fixes.
    intros l h B B' [| B0 _ sub strict first] visible; simpl; [now rewrite visible |].
    destruct (declarer C0 l) as [B1 |] eqn:below; auto. destruct (String.eqb_spec B0 B1) as [<- |]; auto.
    simpl. now rewrite (hidden_is_invisible B0), below.
  Qed.

  Lemma hide_hide C0 C' C φ : subclass C0 C' -> subclass C' C -> hide C' C (hide C0 C' φ) = hide C0 C φ.
  Proof.
    intros lower upper. apply relabel_twice. intros l []; simpl; auto.
    destruct (declarer C l) eqn:top.
    - rewrite (declarer_subclass _ _ _ _ upper top). simpl. now rewrite top.
    - destruct (declarer C' l) eqn:middle.
      + rewrite (declarer_subclass _ _ _ _ lower middle). simpl. now rewrite top, middle.
      + destruct (declarer C0 l); simpl; auto. now rewrite top, middle.
  Qed.

  (** After hiding, a label is looked up in a class that still sees its member. *)
  Lemma holder_hide C' C l h B first :
    subclass C' C -> holder Complete C' l h B -> declarer B l = Some first ->
    exists B' first', holder Complete C l (hide_label C' C l h) B' /\ subclass B B' /\ declarer B' l = Some first'.
  Proof.
    intros sub [| B0 _ below strict own] visible; simpl.
    - destruct (declarer C l) eqn:above; [eauto |]. rewrite visible.
      destruct (declarer_self _ _ _ visible) as [inherited own]. exists first, first.
      assert (~ subclass C first) by (intros H; rewrite (declarer_subclass _ _ _ _ H own) in above; discriminate).
      destruct (superclasses_are_ordered _ _ _ sub inherited); [easy |].
      repeat split; auto. constructor; auto. intros ->. auto.
    - exists B0, B0. repeat split; auto. constructor; eauto using subclass_trans.
      intros ->. apply strict. now apply subclass_antisym.
  Qed.

  Lemma language_hide C' C φ : subclass C' C -> in_language Complete C' φ -> in_language Complete C (hide C' C φ).
  Proof.
    intros sub. induction φ as [| | σ IH] using pred_induction; simpl; auto. intros H. constructor.
    intros hidden inside. apply in_map_iff in inside as (en & <- & inside). specialize (fun φ => IH en φ inside).
    apply (language_entry _ _ _ _ H) in inside. invert inside; simpl in *.
    - destruct (field_is_visible _ _ _ H1) as (first & visible).
      destruct (holder_hide _ _ _ _ _ _ sub H0 visible) as (B' & ? & ? & ? & ?).
      eapply L_field; eauto using ftype_superclass.
    - destruct (method_is_visible _ _ _ H1) as (first & visible).
      destruct (holder_hide _ _ _ _ _ _ sub H0 visible) as (B' & ? & ? & ? & ?).
      eapply L_method; eauto using mtype_superclass.
  Qed.

  (** In the paper's system too, an upcast hides: it is just never allowed to have anything to hide. *)
  Lemma upcast_hides sys C' C ν ν' : upcast sys C' C ν ν' -> ν' = hide C' C ν.
  Proof. destruct sys; simpl; auto. intros [H ->]. symmetry. apply (hide_own _ _ _ _ H). Qed.
End Labels.
