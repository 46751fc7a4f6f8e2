(** * Comparing the machine with a trace of the command

    [tests/suite/coq_machine.rs] writes down what [trace --machine] does, and [proofs/test] has Coq run [first_difference] on
    that. No theorem rests on this file.

    The two machines give a node different addresses. So a trace numbers the nodes that can be reached, in the order in which a
    walk from the root first meets them. The graphs must then be the same, with the same sharing and the same cycles. *)

From Coq Require Import Arith.
From PFJ Require Export Machine.

(** A node where the walk first meets it, or the number of one that it has met. *)
Inductive graph := First (its_head : head) (its_operands : list graph) | Again (number : nat).

(** A transition as the command names it. *)
Inductive move := Unwound | Entered (operand : nat) | Returned.
Inductive rule_name := ByField | ByAssign | ByInvoke | ByCast | ByOmega.

(** Each transition has the stack's depth and the focus's number after it. Only a step changes the graph. A run is only cut off
    where it faces a step. *)
Inductive trace :=
| Moved (how : move) (depth focus : nat) (rest : trace)
| Stepped (rule : rule_name) (depth focus : nat) (term : graph) (rest : trace)
| Finished
| CutOff.

Definition same_head (a b : head) : bool :=
  match a, b with
  | HNull, HNull | HOmega, HOmega => true
  | HVar x, HVar y | HNew x, HNew y | HField x, HField y | HAssign x, HAssign y | HInvoke x, HInvoke y | HCast x, HCast y =>
      String.eqb x y
  | _, _ => false
  end.

Definition has_number (met : list address) (a : address) (number : nat) : bool :=
  match met !! number with Some b => Nat.eqb a b | None => false end.

(** If the graph is the one under the address, this adds its nodes to those that the walk has met. *)
Fixpoint walk (h : heap) (g : graph) (a : address) (met : list address) : option (list address) :=
  let fix walk_each gs addresses met :=
    match gs, addresses with
    | [], [] => Some met
    | g :: gs, a :: addresses => match walk h g a met with Some met => walk_each gs addresses met | None => None end
    | _, _ => None
    end in
  match g, node_at h a with
  | First its_head gs, Some n =>
      if same_head its_head (node_head n) && negb (existsb (Nat.eqb a) met) then walk_each gs (operands n) (met ++ [a]) else None
  | Again number, Some _ => if has_number met a number then Some met else None
  | _, None => None
  end.

Definition numbering (m : machine) (term : graph) : option (list address) := walk (heap_of m) term (root m) [].

Definition is_move (t : transition) (how : move) : bool :=
  match t, how with
  | Unwind, Unwound | Return, Returned => true
  | Enter i, Entered j => Nat.eqb i j
  | _, _ => false
  end.

Definition is_step (t : transition) (rule : rule_name) : bool :=
  match t, rule with
  | Step (FieldRedex _), ByField | Step (AssignRedex _), ByAssign | Step (InvokeRedex _ _), ByInvoke
  | Step CastRedex, ByCast | Step OmegaRedex, ByOmega => true
  | _, _ => false
  end.

Definition stands_at (m : machine) (met : list address) (depth number : nat) : bool :=
  Nat.eqb (length (stack m)) depth && has_number met (focus m) number.

Section Comparison.
  Context (ec : context) (order : evaluation) (how : assignment).

  (** [count] is the number of the next transition. *)
  Fixpoint follow (count : nat) (m : machine) (met : list address) (expected : trace) : option nat :=
    match expected, next_transition order m with
    | Moved its_move depth number rest, Some t =>
        let m := make how t m in
        if is_move t its_move && stands_at m met depth number then follow (S count) m met rest else Some count
    | Stepped rule depth number term rest, Some t =>
        let m := make how t m in
        match numbering m term with
        | Some met => if is_step t rule && stands_at m met depth number then follow (S count) m met rest else Some count
        | None => Some count
        end
    | Finished, None | CutOff, Some (Step _) => None
    | _, _ => Some count
    end.

  (** The number of the first transition that differs, where 0 is the loading of the expression. *)
  Definition first_difference (e : expr) (loaded : graph) (expected : trace) : option nat :=
    match numbering (load e) loaded with Some met => follow 1 (load e) met expected | None => Some 0 end.
End Comparison.

(** Proves that there is no [first_difference], or says where it is. *)
Ltac by_running :=
  lazymatch goal with |- ?difference = None =>
    lazymatch eval vm_compute in difference with
    | None => vm_cast_no_check (@eq_refl (option nat) None)
    | Some ?count => fail "The machines differ at transition" count
    end
  end.
