(** * The reference machine

    It is the machine of [src/reference/mod.rs], as a function, with the same names. [proofs/test] has the two make the same
    transitions. The one difference is in how a redex is updated. Rust leaves an indirection in its cell, and follows that later.
    Here every edge to it is moved at once. *)

From PFJ Require Export Forms.

(** ** The heap *)

Definition address := nat.

(** [is_normal] says that the node is known to hold no redex, so that it is never entered. *)
Record node := Node { node_head : head; operands : list address; is_normal : bool }.

(** A cell is empty once its redex has been updated. Other garbage just stays. *)
Definition heap := list (option node).

Definition node_at (h : heap) (a : address) : option node := match h !! a with Some cell => cell | None => None end.

Definition normal_at (h : heap) (a : address) : bool := match node_at h a with Some n => is_normal n | None => false end.

(** The tree that is under an address. A cycle has none. *)
Inductive denotes (h : heap) : address -> expr -> Prop :=
| denotes_node a n e :
    node_at h a = Some n -> node_head n = head_of e -> Forall2 (denotes h) (operands n) (operands_of e) -> denotes h a e.

(** Adds a node, and gives its address. A value that is written out is normal from the start. *)
Definition build (its_head : head) (its_operands : list address) (h : heap) : heap * address :=
  (h ++ [Some (Node its_head its_operands (negb (has_receiver its_head) && forallb (normal_at h) its_operands))], length h).

(** Builds one more operand, after those that have been built. *)
Definition add_operand (builder : heap -> heap * address) (built : heap * list address) : heap * list address :=
  (fst (builder (fst built)), snd built ++ [snd (builder (fst built))]).

(** Builds an expression, with these addresses for its variables. All sharing comes from here. *)
Fixpoint substitute (values : list (name * address)) (e : expr) (h : heap) : heap * address :=
  let add built operand := add_operand (substitute values operand) built in
  let finish built := build (head_of e) (snd built) (fst built) in
  match e with
  | Var x => match lookup x values with Some a => (h, a) | None => finish (h, []) end
  | Null | Omega => finish (h, [])
  | New _ es => finish (fold_left add es (h, []))
  | Field e _ | Cast _ e => finish (add (h, []) e)
  | Assign e _ e' => finish (add (add (h, []) e) e')
  | Invoke e _ es => finish (fold_left add es (add (h, []) e))
  end.

Definition moved (redex result a : address) : address := if Nat.eqb a redex then result else a.

(** Makes all who refer to the redex see its result. *)
Definition update (redex result : address) : heap -> heap :=
  map (option_map (fun n => Node (node_head n) (map (moved redex result) (operands n)) (is_normal n))).

(** ** The state *)

(** A node that waits for one of its operands. *)
Record frame := Frame { waiting : address; hole : nat }.

(** The top of the stack comes first. *)
Record machine := Machine { heap_of : heap; focus : address; stack : list frame }.

Definition root (m : machine) : address := last (map waiting (stack m)) (focus m).

Definition term_of (m : machine) (e : expr) : Prop := denotes (heap_of m) (root m) e.

(** A machine that looks at the root of an expression, with nothing on its stack. *)
Definition load (e : expr) : machine := Machine (fst (substitute [] e [])) (snd (substitute [] e [])) [].

(** ** The rules *)

Inductive evaluation := Lazy | Strict.
Inductive assignment := Copy | InPlace.

Inductive redex :=
| FieldRedex (slot : nat) | AssignRedex (slot : nat) | InvokeRedex (parameters : list name) (body : expr) | CastRedex | OmegaRedex.

Inductive reducibility := Redex (rule : redex) | Stuck | Inert.

Inductive transition := Unwind | Enter (operand : nat) | Return | Step (rule : redex).

Section Machine.
  Context {ec : context}.

  (** For a node with this head and so many operands after its receiver, which has that head and so many operands. Rust never
      finds a member missing, since its terms are well typed. *)
  Definition reducibility_of (own : head) (arguments : nat) (receiver : head) (size : nat) : reducibility :=
    let with_slot C f rule :=
      match position_in f (fields C) with
      | Some slot => if Nat.eqb size (length (fields C)) then Redex (rule slot) else Stuck
      | None => Stuck
      end in
    if negb (has_receiver own) then Inert else
    match receiver, own with
    | HNew C, HField f => with_slot C f FieldRedex
    | HNew C, HAssign f => with_slot C f AssignRedex
    | HNew C, HInvoke m =>
        match mbody C m with
        | Some (xs, e) => if Nat.eqb arguments (length xs) then Redex (InvokeRedex xs e) else Stuck
        | None => Stuck
        end
    | HNew C, HCast D => if is_subclass C D then Redex CastRedex else Stuck
    | HNull, HCast _ => Redex CastRedex
    | HNull, _ => Stuck
    | HOmega, _ => Redex OmegaRedex
    | _, _ => Inert
    end.

  Definition reducibility_at (h : heap) (a : address) : reducibility :=
    match node_at h a with
    | Some (Node own (receiver :: arguments) _) =>
        match node_at h receiver with
        | Some n => reducibility_of own (length arguments) (node_head n) (length (operands n))
        | None => Inert
        end
    | _ => Inert
    end.

  (** What a redex becomes. Its receiver is the node [object]. *)
  Definition contract (how : assignment) (rule : redex) (receiver : address) (object : node) (arguments : list address)
      (h : heap) : heap * address :=
    match rule with
    | FieldRedex slot => (h, nth slot (operands object) 0)
    | AssignRedex slot =>
        let written := replace slot (hd 0 arguments) (operands object) in
        match how with
        | Copy => build (node_head object) written h
        | InPlace => (replace receiver (Some (Node (node_head object) written (is_normal object))) h, receiver)
        end
    | InvokeRedex xs e => substitute (combine (this :: xs) (receiver :: arguments)) e h
    | CastRedex | OmegaRedex => (h, receiver)
    end.

  (** ** The strategy *)

  Definition operands_at (h : heap) (a : address) : list address := match node_at h a with Some n => operands n | None => [] end.

  Fixpoint first_unfinished (h : heap) (operands : list address) : option nat :=
    match operands with
    | [] => None
    | a :: rest => if normal_at h a then option_map S (first_unfinished h rest) else Some 0
    end.

  Definition first_unfinished_operand (m : machine) : option nat := first_unfinished (heap_of m) (operands_at (heap_of m) (focus m)).

  Definition top_frame_is_redex (m : machine) : bool :=
    match stack m with
    | Frame a 0 :: _ => match reducibility_at (heap_of m) a with Redex _ => true | Stuck | Inert => false end
    | _ => false
    end.

  Definition focus_has_receiver (m : machine) : bool :=
    match node_at (heap_of m) (focus m) with Some n => has_receiver (node_head n) | None => false end.

  (** What the machine does next, unless it has finished. *)
  Definition next_transition (order : evaluation) (m : machine) : option transition :=
    match order, reducibility_at (heap_of m) (focus m), top_frame_is_redex m, first_unfinished_operand m with
    | Lazy, Redex rule, _, _ => Some (Step rule)
    | Lazy, _, true, _ => Some Return
    | _, _, _, Some operand => Some (if Nat.eqb operand 0 && focus_has_receiver m then Unwind else Enter operand)
    | _, Redex rule, _, None => Some (Step rule)
    | Strict, Stuck, _, None => None
    | _, _, _, None => match stack m with [] => None | _ => Some Return end
    end.

  (** ** The transitions *)

  Definition enter (operand : nat) (m : machine) : machine :=
    Machine (heap_of m) (nth operand (operands_at (heap_of m) (focus m)) 0) (Frame (focus m) operand :: stack m).

  Definition unwind : machine -> machine := enter 0.

  Definition mark_normal (h : heap) (a : address) : heap :=
    replace a (option_map (fun n => Node (node_head n) (operands n) true) (node_at h a)) h.

  Definition return_ (m : machine) : machine :=
    match stack m with
    | [] => m
    | top :: rest =>
        let h := match first_unfinished_operand m with None => mark_normal (heap_of m) (focus m) | Some _ => heap_of m end in
        Machine h (waiting top) rest
    end.

  Definition take_step (how : assignment) (rule : redex) (m : machine) : machine :=
    let its := operands_at (heap_of m) (focus m) in
    match node_at (heap_of m) (hd 0 its) with
    | Some object =>
        let (h, result) := contract how rule (hd 0 its) object (tl its) (replace (focus m) None (heap_of m)) in
        Machine (update (focus m) result h) result (stack m)
    | None => m
    end.

  Definition make (how : assignment) (t : transition) : machine -> machine :=
    match t with Unwind => unwind | Enter operand => enter operand | Return => return_ | Step rule => take_step how rule end.

  (** The states of a run from an expression. *)
  Inductive reaches (order : evaluation) (how : assignment) (e : expr) : machine -> Prop :=
  | reaches_start : reaches order how e (load e)
  | reaches_next m t : reaches order how e m -> next_transition order m = Some t -> reaches order how e (make how t m).
End Machine.
