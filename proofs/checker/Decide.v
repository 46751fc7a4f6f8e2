(** * Tests for the side conditions of the rules, and for a type-consistent context *)

From PFJ Require Export Equality Derivations HeadReduction.

Fixpoint without {A} (i : nat) (items : list A) : list A :=
  match items, i with
  | [], _ => []
  | _ :: rest, 0 => rest
  | first :: rest, S i => first :: without i rest
  end.

Fixpoint is_unique (names : list name) : bool :=
  match names with [] => true | x :: rest => negb (existsb (String.eqb x) rest) && is_unique rest end.

Definition is_normal (φ : pred) : bool := match φ with Top => false | _ => true end.

Section Decide.
  Context {ec : context}.

  Definition find_holder (sys : system) (C : name) (l : member) (h : visibility) : option name :=
    match h, sys with
    | Plain, _ => Some C
    | Hidden _, Paper => None
    | Hidden B, Complete =>
        match declarer B l with
        | Some first => if (first =? B) && is_subclass B C && negb (B =? C) then Some B else None
        | None => None
        end
    end.

  Fixpoint is_in_language (sys : system) (C : name) (φ : pred) {struct φ} : bool :=
    match φ with
    | Obj σ => forallb (is_entry_in_language sys C) σ
    | _ => true
    end
  with is_entry_in_language (sys : system) (C : name) (en : entry) {struct en} : bool :=
    match en with
    | FieldEntry h f ν =>
        match find_holder sys C (FieldNamed f) h with
        | Some B => match ftype B f with Some D => is_normal ν && is_in_language sys D ν | None => false end
        | None => false
        end
    | MethodEntry h m ψ φs ν =>
        match find_holder sys C (MethodNamed m) h with
        | Some B => match mtype B m with
                    | Some (Cs, D) => is_in_language sys C ψ && is_normal ν && is_in_language sys D ν
                                      && pairwise (fun φi Ci => is_in_language sys Ci φi) φs Cs
                    | None => false
                    end
        | None => false
        end
    end.

  Definition is_upcast (sys : system) (C' C : name) (ν ν' : pred) : bool :=
    match sys with
    | Paper => is_in_language sys C ν && same_pred ν' ν
    | Complete => same_pred ν' (hide C' C ν)
    end.

  Definition is_well_formed_env (sys : system) (Π : env) : bool :=
    is_unique (map fst (erase Π)) && forallb (fun '(_, C, φ) => is_valid C && is_in_language sys C φ) Π.

  Definition is_good_method (d : class) (m : method) : bool :=
    match mtype (super d) (method_name m) with
    | Some (Cs, D) => same_list String.eqb (map snd (parameters m)) Cs && (result m =? D)
    | None => true
    end
    && is_unique (this :: map fst (parameters m)) && forallb is_valid (result m :: map snd (parameters m))
    && is_typed ((this, class_name d) :: parameters m) (body m) (result m).

  (** If each class has more ancestors than its superclass, there is no cycle. *)
  Definition is_good_class (d : class) : bool :=
    Nat.ltb (length (ancestry (super d))) (length (ancestry (class_name d)))
    && is_unique (map fst (fields (class_name d))) && is_valid (super d) && forallb is_valid (map snd (own_fields d))
    && forallb (is_good_method d) (own_methods d).

  Definition is_type_consistent : bool := is_unique (Object :: map class_name ec) && forallb is_good_class ec.

  (** ** Each says [true] only of what holds *)

  Lemma is_unique_sound names : is_unique names = true -> NoDup names.
  Proof.
    induction names; simpl; intros H; constructor; passed; auto. rewrite <- name_in. now destruct (existsb _ names).
  Qed.

  Lemma is_normal_sound φ : is_normal φ = true -> normal φ.
  Proof. now destruct φ. Qed.

  Lemma find_holder_sound sys C l h B : find_holder sys C l h = Some B -> holder sys C l h B.
  Proof.
    destruct h as [| B']; simpl; intros H; [now invert H |]. destruct sys; [easy |].
    destruct (declarer B' l) eqn:first; [| easy]. destruct (_ && _) eqn:tests; invert H. passed.
    constructor; auto using is_subclass_sound. now apply String.eqb_neq, negb_true_iff.
  Qed.

  Lemma is_in_language_sound sys φ : forall C, is_in_language sys C φ = true -> in_language sys C φ.
  Proof.
    induction φ as [| | σ IH] using pred_induction; auto. intros C H. constructor. intros en inside.
    specialize (fun φ => IH en φ inside). apply (proj1 (forallb_forall (is_entry_in_language sys C) σ) H) in inside.
    destruct en; simpl in IH; cbn [is_entry_in_language] in inside;
      destruct (find_holder _ _ _ _) as [B |] eqn:found; try easy; apply find_holder_sound in found.
    - destruct (ftype B f) eqn:sig; [| easy]. passed. eapply L_field; eauto using is_normal_sound.
    - destruct (mtype B m) as [[Cs D] |] eqn:sig; [| easy]. passed.
      edestruct @pairwise_sound as [? each]; eauto. eapply L_method; eauto using is_normal_sound.
      intros. apply IH; eauto using nth_error_In.
  Qed.

  Lemma is_upcast_sound sys C' C ν ν' : is_upcast sys C' C ν ν' = true -> upcast sys C' C ν ν'.
  Proof. destruct sys; simpl; intros H; passed; [split; [now apply is_in_language_sound |] |]; now apply same_pred_sound. Qed.

  Lemma is_well_formed_env_sound sys Π : is_well_formed_env sys Π = true -> well_formed_env sys Π.
  Proof.
    intros H. apply andb_prop in H as [unique each]. rewrite forallb_forall in each. repeat split; [now apply is_unique_sound | ..].
    - intros x C inside. apply in_erase in inside as (φ & inside). apply each in inside. passed. now apply is_valid_sound.
    - intros x C φ inside. apply each in inside. passed. now apply is_in_language_sound.
  Qed.

  Lemma all_valid names : forallb is_valid names = true -> Forall valid names.
  Proof. rewrite forallb_forall, Forall_forall. auto using is_valid_sound. Qed.

  Theorem is_type_consistent_sound : is_type_consistent = true -> type_consistent ec.
  Proof.
    intros H. apply andb_prop in H as [unique good]. rewrite forallb_forall in good. unfold is_good_class in good.
    assert (methods : forall d m, In d ec -> In m (own_methods d) -> is_good_method d m = true).
    { intros d m inside. apply good, andb_prop in inside as [_ each]. now apply forallb_forall. }
    assert (deeper : forall d, In d ec -> length (ancestry (super d)) < length (ancestry (class_name d))).
    { intros d inside. apply good in inside. passed. now apply Nat.ltb_lt. }
    assert (no_deeper : forall C D, subclass C D -> length (ancestry D) <= length (ancestry C)).
    { induction 1 as [| d D inside]; auto. apply deeper in inside. lia. }
    unfold is_good_method in methods. split; [split |].
    - now apply is_unique_sound.
    - intros d inside cycle. apply deeper in inside. apply no_deeper in cycle. lia.
    - intros d inside. apply good in inside. passed. now apply is_unique_sound.
    - intros d m [Cs D] inside own inherited. pose proof (methods d m inside own) as H. rewrite inherited in H. passed.
      unfold signature. f_equal. apply (same_list_sound String.eqb); auto. intros x _ y. apply String.eqb_eq.
    - intros d m inside own. pose proof (methods d m inside own). passed. now apply is_unique_sound.
    - intros d inside. pose proof (good d inside). passed. split; [now apply is_valid_sound | split; [now apply all_valid |]].
      intros m own. pose proof (methods d m inside own). passed. now apply all_valid.
    - intros d m inside own. pose proof (methods d m inside own). passed. now apply is_typed_sound.
  Qed.
End Decide.
