(** * Typed stores

    Assignment in place can make a cycle, and then the heap stands for no expression. So each address is given a class, and each
    node is checked against the classes of its operands alone, which needs no induction over the graph. *)

From PFJ Require Export Typing Machine.

(** A null or an Ω has every class, since a step can move it to a place of any class: [(D) null] gives the very same node. *)
Inductive address_class := OfClass (C : name) | EveryClass.

(** The class of each address, by its position. *)
Definition store_typing := list address_class.

(** A typing is a prefix of each later one, so no address changes its class. *)
Definition is_prefix (Σ Σ' : store_typing) : Prop := exists more, Σ' = Σ ++ more.

Section Store.
  Context {ec : context}.

  Definition is_below (t : address_class) (C : name) : Prop := match t with OfClass D => subclass D C | EveryClass => True end.

  Definition has_class (Σ : store_typing) (a : address) (C : name) : Prop := valid C /\ exists t, Σ !! a = Some t /\ is_below t C.

  (** The rules of [typed], for one node: its head, the classes that its operands must have, and its own. *)
  Inductive head_typed (Γ : type_env) : head -> list name -> address_class -> Prop :=
  | H_null : head_typed Γ HNull [] EveryClass
  | H_omega : head_typed Γ HOmega [] EveryClass
  | H_var x C : In (x, C) Γ -> head_typed Γ (HVar x) [] (OfClass C)
  | H_fld f D C : ftype D f = Some C -> head_typed Γ (HField f) [D] (OfClass C)
  | H_ass f D C : ftype D f = Some C -> head_typed Γ (HAssign f) [D; C] (OfClass D)
  | H_invk m C Cs D : mtype C m = Some (Cs, D) -> head_typed Γ (HInvoke m) (C :: Cs) (OfClass D)
  | H_new C : valid C -> head_typed Γ (HNew C) (map snd (fields C)) (OfClass C)
  | H_cast D C : valid C -> head_typed Γ (HCast C) [D] (OfClass C).

  Definition node_typed (Γ : type_env) (Σ : store_typing) (n : node) (t : address_class) : Prop :=
    exists Cs, head_typed Γ (node_head n) Cs t /\ Forall2 (has_class Σ) (operands n) Cs.

  (** Garbage is typed too. An empty cell keeps the class that its redex had. *)
  Definition heap_typed (Γ : type_env) (Σ : store_typing) (h : heap) : Prop :=
    length Σ = length h /\ forall a n t, node_at h a = Some n -> Σ !! a = Some t -> node_typed Γ Σ n t.

  Definition machine_typed (Γ : type_env) (Σ : store_typing) (m : machine) (C : name) : Prop :=
    heap_typed Γ Σ (heap_of m) /\ has_class Σ (root m) C.
End Store.

Definition is_node (h : heap) (a : address) : Prop := node_at h a <> None.

(** Nothing refers to an empty cell. So in a typed machine, each address that is in use has a node of its class. *)
Definition intact (m : machine) : Prop :=
  (forall a, In a (focus m :: map waiting (stack m)) -> is_node (heap_of m) a) /\
  (forall a b, In b (operands_at (heap_of m) a) -> is_node (heap_of m) b).
