(** * What can be read off a derivation: the class, the language, and the rule that each part of the predicate came from *)

From PFJ Require Export Types Labels Assignment.

(** The least claims that a predicate makes. An expression has a predicate of its language just when it has each of these. *)
Definition atoms (φ : pred) : list pred :=
  match φ with
  | Top => []
  | NullPred => [NullPred]
  | Obj σ => Obj [] :: map (fun en => Obj [en]) σ
  end.

Lemma atoms_relabel change φ : atoms (relabel change φ) = map (relabel change) (atoms φ).
Proof. destruct φ; simpl; auto. now rewrite !map_map. Qed.

Lemma in_atoms_object a σ : In a (atoms (Obj σ)) <-> a = Obj [] \/ exists en, In en σ /\ a = Obj [en].
Proof. simpl. rewrite in_map_iff. firstorder. Qed.

Lemma atoms_selection σ' σ : incl σ σ' -> incl (atoms (Obj σ)) (atoms (Obj σ')).
Proof. intros selected a. rewrite !in_atoms_object. firstorder. Qed.

Lemma in_method_env xs Cs φs x C φ :
  In (x, C, φ) (method_env xs Cs φs) <-> exists i, xs !! i = Some x /\ Cs !! i = Some C /\ φs !! i = Some φ.
Proof. unfold method_env. rewrite in_combine. setoid_rewrite nth_combine. firstorder. Qed.

Lemma erase_method_env xs Cs φs : length xs = length Cs -> length φs = length Cs -> erase (method_env xs Cs φs) = combine xs Cs.
Proof. intros. apply firsts_combine. rewrite combine_length. lia. Qed.

Lemma in_erase Π x C : In (x, C) (erase Π) <-> exists φ, In (x, C, φ) Π.
Proof. unfold erase. rewrite in_map_iff. split; [intros ([[] φ] & same & ?); invert same | intros (φ & ?); exists (x, C, φ)]; eauto. Qed.

Section Derivations.
  Context {ec : context} {sys : system}.

  Lemma has_typed Π e C φ : has sys Π e C φ -> typed (erase Π) e C.
  Proof.
    induction 1; eauto.
    - apply T_var, in_erase. eauto.
    - apply T_new; auto. intros i ei fi Ci ? ?. destruct (Nat.eq_dec i j) as [-> |]; same_result; eauto.
    - eapply T_invk; eauto. intros i ei Ci ? is_class. destruct (nth_partner φs is_class); eauto.
    - destruct σs as [| σ]; [easy |]. apply (H1 σ). simpl. auto.
  Qed.

  Lemma empty_env : well_formed_env sys [].
  Proof. repeat split; [constructor | easy ..]. Qed.

  Lemma has_newF Π C es i a f D ν :
    typed (erase Π) (New C es) C -> es !! i = Some a -> fields C !! i = Some (f, D) -> has sys Π a D ν -> normal ν ->
    has sys Π (New C es) C (Obj [FieldEntry Plain f ν]).
  Proof. intros object. apply typed_new_inv in object as (_ & ? & ? & ?). intros. eapply P_newF; eauto. Qed.

  Lemma has_subst Π Π' s e C φ :
    has sys Π e C φ -> (forall x D φ, In (x, D, φ) Π -> has sys Π' (subst s (Var x)) D φ) -> has sys Π' (subst s e) C φ.
  Proof.
    intros H values.
    assert (types : forall e C, typed (erase Π) e C -> typed (erase Π') (subst s e) C).
    { intros ? ? T. apply (typed_subst _ _ _ _ _ T). intros x D inside. apply in_erase in inside as []. eauto using has_typed. }
    induction H; auto; simpl.
    - now apply P_null.
    - apply P_newO, (types _ _ H).
    - eapply P_newF; eauto using map_nth_error. intros. unmap. eauto.
    - eapply P_newM; eauto. apply (types _ _ H).
    - eapply P_fld; eauto.
    - eapply P_ass1; eauto.
    - eapply P_ass2; eauto.
    - eapply P_invk; eauto. intros. unmap. eauto.
    - eapply P_subT; eauto.
    - apply P_top; auto.
    - apply P_join; auto.
    - eapply P_seq; eauto.
  Qed.

  Lemma has_variable Π x C φ : In (x, C, φ) Π -> has sys Π (Var x) C φ.
  Proof. intros inside. destruct φ; [apply P_top, T_var, in_erase; eauto | apply P_var; auto ..]. Qed.

  Lemma has_weaken Π Π' e C φ : has sys Π e C φ -> incl Π Π' -> has sys Π' e C φ.
  Proof. intros H more. rewrite <- (subst_nothing e). apply (has_subst _ _ _ _ _ _ H). intros. apply has_variable. auto. Qed.

  Lemma has_from_atoms Π e C φ : typed (erase Π) e C -> (forall a, In a (atoms φ) -> has sys Π e C a) -> has sys Π e C φ.
  Proof.
    intros T each. destruct φ as [| | σ]; [now apply P_top | apply each; simpl; auto |].
    replace σ with (concat ([] :: map (fun en => [en]) σ)) by (clear; induction σ; simpl in *; congruence).
    apply P_join; [easy |]. intros part [<- | inside]; apply each, in_atoms_object; auto.
    apply in_map_iff in inside as (en & <- & ?). eauto.
  Qed.

  (** The rules that follow the form of the expression: all but p-subT, p-top, p-join and p-seq. *)
  Inductive direct (Π : env) : expr -> name -> pred -> Prop :=
  | By_null C : direct Π Null C NullPred
  | By_var x C ν : In (x, C, ν) Π -> direct Π (Var x) C ν
  | By_newO C es : direct Π (New C es) C (Obj [])
  | By_newF C es j a f D ν :
      es !! j = Some a -> fields C !! j = Some (f, D) -> has sys Π a D ν -> normal ν ->
      direct Π (New C es) C (Obj [FieldEntry Plain f ν])
  | By_newM C es m ψ φs ν :
      (forall Π' es', typed (erase Π') (New C es') C -> has sys Π' (New C es') C (Obj [MethodEntry Plain m ψ φs ν])) ->
      (forall Cs D xs e0, mtype C m = Some (Cs, D) -> mbody C m = Some (xs, e0) ->
         has sys (method_env (this :: xs) (C :: Cs) (ψ :: φs)) e0 D ν) ->
      direct Π (New C es) C (Obj [MethodEntry Plain m ψ φs ν])
  | By_fld e f D C ν :
      has sys Π e D (Obj [FieldEntry Plain f ν]) -> ftype D f = Some C -> normal ν -> direct Π (Field e f) C ν
  | By_ass1 e f e' C D σ ν :
      has sys Π e C (Obj σ) -> has sys Π e' D ν -> ftype C f = Some D -> normal ν ->
      direct Π (Assign e f e') C (Obj [FieldEntry Plain f ν])
  | By_ass2 e f e' C σ : has sys Π e C (Obj σ) -> ~ In (FieldNamed f) (map member_of σ) -> direct Π (Assign e f e') C (Obj σ)
  | By_invk e m es D Cs C ψ φs ν :
      has sys Π e D (Obj [MethodEntry Plain m ψ φs ν]) -> has sys Π e D ψ -> mtype D m = Some (Cs, C) ->
      length φs = length Cs ->
      (forall i ei Ci φi, es !! i = Some ei -> Cs !! i = Some Ci -> φs !! i = Some φi -> has sys Π ei Ci φi) -> normal ν ->
      direct Π (Invoke e m es) C ν.

  Context {wf_ec : well_formed ec}.

  Theorem has_language Π e C φ : has sys Π e C φ -> well_formed_env sys Π -> in_language sys C φ.
  Proof.
    induction 1; intros wf; auto.
    - eapply wf; eauto.
    - now constructor.
    - apply language_single. eapply L_field; eauto using position_ftype.
    - destruct (mbody_parameters _ _ _ _ _ _ H0 H1) as [count _].
      apply language_single. eapply L_method; eauto.
      + apply (proj2 H3 this). simpl. auto.
      + intros i φi Ci ? is_class. destruct (nth_partner xs is_class) as (x & ?); auto.
        apply (proj2 H3 x), in_method_env. now exists (S i).
    - apply IHhas, language_single in wf. invert wf. plain_label. now same_result.
    - apply language_single. eapply L_field; eauto.
    - apply IHhas1, language_single in wf. invert wf. plain_label. now same_result.
    - destruct sys; simpl in H2; [destruct H2 |]; subst; auto using language_hide.
    - constructor. intros en inside. apply in_concat in inside as (σ & ? & ?). eauto using language_entry.
  Qed.

  Lemma has_atom Π e C φ a : well_formed_env sys Π -> has sys Π e C φ -> In a (atoms φ) -> has sys Π e C a.
  Proof.
    intros wf H. destruct φ as [| | σ]; [easy | now intros [<- | []] |]. intros inside.
    assert (exists part, a = Obj part /\ incl part σ) as (part & -> & selected).
    { apply in_atoms_object in inside as [-> | (en & ? & ->)]; eexists; split; eauto; [easy | now intros ? [<- | []]]. }
    eapply P_seq; eauto using selection_is_subpredicate, language_selection, has_language.
  Qed.

  Lemma has_covered Π e C φ φ' : well_formed_env sys Π -> has sys Π e C φ -> incl (atoms φ') (atoms φ) -> has sys Π e C φ'.
  Proof. intros. apply has_from_atoms; eauto using has_typed, has_atom. Qed.

  (** Generation: each atom comes from a direct rule, at a subclass. *)
  Lemma has_inv Π e C φ : has sys Π e C φ -> forall a, In a (atoms φ) ->
    exists C0 ν, direct Π e C0 ν /\ subclass C0 C /\ In a (atoms (hide C0 C ν)).
  Proof.
    induction 1; intros a inside;
      try (match type of inside with In _ (atoms ?ν) => exists C, ν end; rewrite hide_same;
           split; [econstructor; eauto; fail | now auto]).
    - exists C, (Obj [MethodEntry Plain m ψ φs ν]). rewrite hide_same. repeat split; auto.
      apply By_newM; intros; [eapply P_newM; eauto | now same_result].
    - apply upcast_hides in H2 as ->. unfold hide in inside. rewrite atoms_relabel in inside.
      apply in_map_iff in inside as (a' & <- & inside). destruct (IHhas _ inside) as (C0 & ν0 & ? & ? & ?).
      exists C0, ν0. repeat split; eauto using subclass_trans.
      rewrite <- (hide_hide C0 C' C) by auto. unfold hide at 1. rewrite atoms_relabel. now apply in_map.
    - easy.
    - apply in_atoms_object in inside as [-> | (en & inside & ->)].
      + destruct σs as [| σ]; [easy |]. apply (H1 σ); simpl; auto.
      + apply in_concat in inside as (σ & ? & ?). apply (H1 σ); auto. apply in_atoms_object. eauto.
    - apply IHhas. eapply atoms_selection; eauto using subpredicate_selects.
  Qed.

  Lemma has_normal_inv Π e C ν : has sys Π e C ν -> normal ν -> exists C0 ν0, direct Π e C0 ν0.
  Proof.
    intros H is_normal. destruct ν; [easy | ..]; destruct (has_inv _ _ _ _ H _ (or_introl eq_refl)) as (? & ? & ? & _); eauto.
  Qed.

  Lemma omega_has_only_top Π C ν : has sys Π Omega C ν -> normal ν -> False.
  Proof. intros H is_normal. destruct (has_normal_inv _ _ _ _ H is_normal) as (? & ? & rule). invert rule. Qed.

  Lemma null_is_no_object Π C σ : has sys Π Null C (Obj σ) -> False.
  Proof.
    intros H. destruct (has_inv _ _ _ _ H _ (or_introl eq_refl)) as (? & ? & rule & _ & inside).
    invert rule. now destruct inside.
  Qed.

  Lemma object_is_not_null Π C0 es C : has sys Π (New C0 es) C NullPred -> False.
  Proof.
    intros H. destruct (has_inv _ _ _ _ H _ (or_introl eq_refl)) as (? & ? & rule & _ & inside).
    invert rule; simpl in inside; intuition discriminate.
  Qed.

  (** An upcast to a predicate that the superclass's language has. *)
  Lemma has_unrevealed Π e C0 C φ :
    has sys Π e C0 (reveal C0 φ) -> subclass C0 C -> in_language sys C φ -> has sys Π e C φ.
  Proof.
    intros H sub language. assert (φ = Top \/ normal φ) as [-> | is_normal] by (destruct φ; auto).
    - apply P_top. eauto using has_typed.
    - apply (P_subT _ _ _ _ _ _ _ H); auto; [now apply relabel_normal |].
      destruct sys; simpl; [rewrite (reveal_paper _ _ _ language) | rewrite (hide_reveal _ _ _ _ language)]; auto.
  Qed.

  (** Whatever an expression has at some class, it has at its least one, with nothing hidden that this class can see. *)
  Lemma has_at_least_class Π e C ν : has sys Π e C ν -> well_formed_env sys Π -> normal ν -> e <> Null ->
    exists C0, class_of (erase Π) e = Some C0 /\ has sys Π e C0 (reveal C0 ν).
  Proof.
    intros H wf. pose proof H as whole. revert whole wf.
    assert (here : forall Π e C ν, well_formed_env sys Π -> has sys Π e C ν -> class_of (erase Π) e = Some C ->
              exists C0, class_of (erase Π) e = Some C0 /\ has sys Π e C0 (reveal C0 ν)).
    { intros ? ? C1 ? wf has_it ?. exists C1. now rewrite (reveal_own _ _ _ (has_language _ _ _ _ has_it wf)). }
    assert (below : forall Π e C φ C0, well_formed_env sys Π -> has sys Π e C φ -> class_of (erase Π) e = Some C0 -> subclass C0 C).
    { intros ? ? ? ? ? [wf _] has_it least. now apply (class_of_least _ _ _ wf (has_typed _ _ _ _ has_it)). }
    assert (not_null : forall Π e C σ, has sys Π e C (Obj σ) -> e <> Null).
    { intros ? ? ? ? has_it ->. apply (null_is_no_object _ _ _ has_it). }
    induction H; intros whole wf is_normal other; try easy; try (apply (here _ _ _ _ wf whole); reflexivity).
    - apply (here _ _ _ _ wf whole), in_lookup; [apply wf | apply in_erase; eauto].
    - destruct IHhas as (D0 & least & _); eauto.
      apply (here _ _ _ _ wf whole). simpl. rewrite least. eauto using ftype_subclass.
    - destruct IHhas1 as (C0 & least & receiver); eauto. exists C0. split; auto.
      assert (ftype C0 f = Some D) by eauto using ftype_subclass. eapply P_ass1; eauto.
    - destruct IHhas as (C0 & least & receiver); eauto. exists C0. split; auto.
      assert (ftype C0 f = Some D) by eauto using ftype_subclass. eapply P_ass2; eauto. now rewrite relabel_members.
    - destruct IHhas1 as (D0 & least & _); eauto.
      apply (here _ _ _ _ wf whole). simpl. rewrite least. now rewrite (mtype_subclass D0 D m (Cs, C)) by eauto.
    - destruct IHhas as (C0 & least & ?); auto. exists C0. apply upcast_hides in H2 as ->. rewrite reveal_hide; eauto.
    - destruct σs as [| σ1 rest]; [easy |]. destruct (H1 σ1) as (C0 & least & _); auto with datatypes.
      exists C0. split; auto. unfold reveal. rewrite relabel_object, concat_map.
      apply P_join; [easy |]. intros part inside. apply in_map_iff in inside as (σ & <- & inside).
      destruct (H1 σ) as (C1 & ? & ?); auto. now same_result.
    - destruct IHhas as (C0 & least & stronger); auto. exists C0. split; auto.
      apply (has_covered _ _ _ _ _ wf stronger), atoms_selection, incl_map. now apply subpredicate_selects.
  Qed.

  Lemma has_at_own_class Π C0 es C φ :
    well_formed_env sys Π -> has sys Π (New C0 es) C φ -> has sys Π (New C0 es) C0 (reveal C0 φ).
  Proof.
    intros wf H. assert (φ = Top \/ normal φ) as [-> | is_normal] by (destruct φ; auto).
    - apply P_top. eauto using typed_new_exactly, has_typed.
    - destruct (has_at_least_class _ _ _ _ H wf is_normal) as (? & least & ?); [easy | now invert least].
  Qed.

  (** ** The predicates of an object *)

  Lemma object_entry_inv Π C0 es C σ en : well_formed_env sys Π -> has sys Π (New C0 es) C (Obj σ) -> In en σ ->
    direct Π (New C0 es) C0 (reveal C0 (Obj [en])).
  Proof.
    intros wf H inside. apply has_at_own_class in H; auto.
    destruct (has_inv _ _ _ _ H (reveal C0 (Obj [en]))) as (C1 & ν & rule & _ & atom).
    { apply in_atoms_object. eauto using in_map. }
    assert (C1 = C0) as -> by now invert rule. rewrite hide_same in atom.
    inversion rule; subst; simpl in atom; intuition (try discriminate); simpl; congruence.
  Qed.

  (** A second object of the class has the predicate too, if each field that the predicate speaks of has what it had before. *)
  Lemma object_transfer Π Π' C0 es es' C σ :
    well_formed_env sys Π -> has sys Π (New C0 es) C (Obj σ) -> typed (erase Π') (New C0 es') C ->
    (forall h f ν i a D, In (FieldEntry h f ν) σ -> fields C0 !! i = Some (f, D) -> es !! i = Some a -> has sys Π a D ν ->
       exists a', es' !! i = Some a' /\ has sys Π' a' D ν) ->
    has sys Π' (New C0 es') C (Obj σ).
  Proof.
    intros wf H T kept. pose proof (typed_new_exactly _ _ _ _ T) as exact. destruct (typed_new_inv _ _ _ _ T) as [sub _].
    apply has_unrevealed with C0; eauto using has_language. apply has_from_atoms; auto.
    intros a inside. apply in_atoms_object in inside as [-> | (? & inside & ->)]; [now apply P_newO |].
    apply in_map_iff in inside as (en & <- & inside). pose proof (object_entry_inv _ _ _ _ _ _ wf H inside) as rule.
    destruct en; simpl in *; invert rule; auto.
    edestruct kept as (a' & ? & ?); eauto using has_newF.
  Qed.

  Lemma object_field_inv Π C0 es C σ h f ν i a D :
    well_formed_env sys Π -> has sys Π (New C0 es) C (Obj σ) -> In (FieldEntry h f ν) σ ->
    fields C0 !! i = Some (f, D) -> es !! i = Some a -> has sys Π a D ν.
  Proof.
    intros wf H inside position ?. pose proof (object_entry_inv _ _ _ _ _ _ wf H inside) as rule. simpl in rule. invert rule.
    assert (j = i) as -> by eauto using position_unique. now same_result.
  Qed.
End Derivations.

Theorem paper_derivation {ec : context} {wf : well_formed ec} Π e C φ : has Paper Π e C φ -> has Complete Π e C φ.
Proof.
  induction 1; try (econstructor; eauto using paper_language; fail).
  - eapply P_newM; eauto. destruct H3. split; eauto using paper_language.
  - eapply P_subT; eauto. apply (upcast_hides _ _ _ _ _ H2).
Qed.
