(** * No theorem about assignment in place is empty

    Each corollary is a theorem of [InPlaceTheorems.v], applied to a run that meets all its hypotheses. *)

From PFJ Require Import Decide Intact Runs InPlaceTheorems.

(** [class Node { Node next  Node close() { this.next = this }  Node knot() { this.next = this.next } }], and a subclass. *)
Definition rings : context :=
  [Declare "Node" Object [("next", "Node")]
     [Method "Node" "close" [] (Assign (Var this) "next" (Var this));
      Method "Node" "knot" [] (Assign (Var this) "next" (Field (Var this) "next"))];
   Declare "Last" "Node" [] []].

Local Existing Instance rings.

Local Instance rings_are_consistent : type_consistent rings.
Proof. now apply is_type_consistent_sound. Qed.

(** ** A run that makes a cycle *)

(** [new Node(null).close()] *)
Definition closing : expr := Invoke (New "Node" [Null]) "close" [].

Example closing_is_typed : typed [] closing "Node".
Proof. now apply is_typed_sound. Qed.

Definition before_the_write : machine := after Strict InPlace 1 closing.
Definition ring : machine := after Strict InPlace 2 closing.

Example ring_refers_to_itself : node_at (heap_of ring) (root ring) = Some (Node (HNew "Node") [root ring] true).
Proof. reflexivity. Qed.

Example ring_has_no_term e : ~ term_of ring e.
Proof.
  induction e as [e IH] using operand_induction. intros tree. inversion tree as [? n ? found _ parts]; subst.
  rewrite ring_refers_to_itself in found. injection found as <-. inversion parts as [| ? next ? ? inner _ heads same].
  apply (IH next); [rewrite <- same; now left | exact inner].
Qed.

Corollary loading_is_typed_example : exists Σ, machine_typed [] Σ (load closing) "Node".
Proof. exact (loading_is_typed _ _ _ empty_type_env closing_is_typed). Qed.

Corollary runs_keep_typing_example count : exists Σ, machine_typed [] Σ (after Strict InPlace count closing) "Node".
Proof. exact (runs_keep_typing _ _ _ _ _ _ empty_type_env closing_is_typed (after_is_reached _ _ _ _)). Qed.

Corollary transitions_keep_typing_example :
  exists Σ Σ', machine_typed [] Σ before_the_write "Node" /\ is_prefix Σ Σ' /\ machine_typed [] Σ' ring "Node".
Proof.
  destruct (runs_keep_typing_example 1) as (Σ & before).
  destruct (transitions_keep_typing Strict InPlace _ _ _ _ (Step (AssignRedex 0)) before eq_refl) as (Σ' & ?). now exists Σ, Σ'.
Qed.

Corollary strict_runs_are_intact_example : intact ring.
Proof. exact (strict_runs_are_intact _ _ _ _ _ empty_type_env closing_is_typed (after_is_reached _ _ 2 _)). Qed.

Corollary typed_machine_has_typed_term_example : typed [] (Assign (New "Node" [Null]) "next" (New "Node" [Null])) "Node".
Proof.
  destruct (runs_keep_typing_example 1) as (Σ & before). apply (typed_machine_has_typed_term _ _ _ _ _ before).
  repeat (econstructor; try reflexivity).
Qed.

(** Not every class will do. *)
Example ring_is_no_last Σ : ~ machine_typed [] Σ ring "Last".
Proof.
  intros [H at_root]. destruct (object_typed _ _ _ _ _ _ H ring_refers_to_itself eq_refl) as (_ & class & _).
  pose proof (is_subclass_complete _ _ (own_class _ _ _ _ class at_root)) as test. discriminate test.
Qed.

(** ** A run that is stuck on a cycle *)

(** [(Last) new Node(null).close()] *)
Definition miscast : expr := Cast "Last" closing.
Definition stuck : machine := after Strict InPlace 4 miscast.

Corollary only_null_and_casts_are_stuck_example : ~ subclass "Node" "Last".
Proof.
  destruct (runs_keep_typing Strict InPlace [] miscast "Last" stuck) as (Σ & H & _);
    [apply empty_type_env | now apply is_typed_sound | apply after_is_reached |].
  destruct (only_null_and_casts_are_stuck _ _ _ (focus stuck) H eq_refl) as (n & receiver & at_focus & found & cause).
  vm_compute in at_focus. injection at_focus as <-. vm_compute in found. injection found as <-.
  now destruct cause as [| (C & D & [= <-] & [= <-] & ?)].
Qed.

(** ** Why assignment in place is strict *)

(** In [new Node(null).knot()], a lazy write puts the redex [this.next] into the field that it reads. It is then its own result. *)
Example lazy_in_place_can_dangle : exists e m, typed [] e "Node" /\ reaches Lazy InPlace e m /\ ~ intact m.
Proof.
  set (e := Field (Invoke (New "Node" [Null]) "knot" []) "next"). exists e, (after Lazy InPlace 6 e).
  split; [now apply is_typed_sound |]. split; [apply after_is_reached |].
  intros [in_use _]. apply (in_use (focus (after Lazy InPlace 6 e))); [apply in_eq | vm_compute; reflexivity].
Qed.
