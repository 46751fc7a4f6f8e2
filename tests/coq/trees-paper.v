(* A derivation from pfj-machine. In its repository, `proofs/check THIS-FILE.v` has Coq check it. *)

From Coq Require Import PArith.
From PFJ Require Import Checker Theorems.

Definition program : context := [
  Declare "C" "Object" [("f", "C"); ("g", "C")] [
    Method "C" "clear" [("x", "C")] (Assign (Assign (Var "this") "f" Null) "g" (Var "x"))]].

(* The expressions, predicates and environments of the derivation. *)
Definition e1 : expr := Null.
Definition e2 : expr := (New "C" [e1; e1]).
Definition e3 : expr := (New "C" [e2; e1]).
Definition e4 : expr := (Invoke e3 "clear" [e2]).
Definition e5 : expr := (Var "this").
Definition e6 : expr := (Var "x").
Definition e7 : expr := (Assign e5 "f" e1).
Definition e8 : expr := (Assign e7 "g" e6).
Definition p1 : pred := NullPred.
Definition p2 : pred := (Obj []).
Definition p3 : pred := (Obj [FieldEntry Plain "f" p1]).
Definition p4 : pred := (Obj [FieldEntry Plain "g" p1]).
Definition p5 : pred := (Obj [FieldEntry Plain "f" p1; FieldEntry Plain "g" p1]).
Definition p6 : pred := (Obj [FieldEntry Plain "g" p5]).
Definition p7 : pred := (Obj [FieldEntry Plain "f" p1; FieldEntry Plain "g" p5]).
Definition p8 : pred := (Obj [MethodEntry Plain "clear" p2 [p5] p7]).
Definition Gamma1 : type_env := [].
Definition Pi2 : env := [("this", "C", p2); ("x", "C", p5)].
Definition Gamma3 : type_env := [("this", "C"); ("x", "C")].
Definition Pi1 : env := [].

(* Each line has its number, its rule, its conclusion, and the numbers of its premises. *)
Definition lines1 : list line := [
  (* 1 *) Line t_null (Typed Gamma1 e1 "C") [];
  (* 2 *) Line t_new (Typed Gamma1 e2 "C") [1; 1];
  (* 3 *) Line t_new (Typed Gamma1 e3 "C") [2; 1];
  (* 4 *) Line p_var (Has Pi2 e5 "C" p2) [];
  (* 5 *) Line p_null (Has Pi2 e1 "C" p1) [];
  (* 6 *) Line p_ass1 (Has Pi2 e7 "C" p3) [4; 5];
  (* 7 *) Line t_var (Typed Gamma3 e6 "C") [];
  (* 8 *) Line p_ass2 (Has Pi2 e8 "C" p3) [6; 7];
  (* 9 *) Line t_null (Typed Gamma3 e1 "C") [];
  (* 10 *) Line p_ass2 (Has Pi2 e7 "C" p2) [4; 9];
  (* 11 *) Line p_var (Has Pi2 e6 "C" p5) [];
  (* 12 *) Line p_ass1 (Has Pi2 e8 "C" p6) [10; 11];
  (* 13 *) Line p_join (Has Pi2 e8 "C" p7) [8; 12];
  (* 14 *) Line p_newM (Has Pi1 e3 "C" p8) [3; 13];
  (* 15 *) Line p_newO (Has Pi1 e3 "C" p2) [3];
  (* 16 *) Line p_null (Has Pi1 e1 "C" p1) [];
  (* 17 *) Line p_newF (Has Pi1 e2 "C" p3) [16; 1];
  (* 18 *) Line p_newF (Has Pi1 e2 "C" p4) [16; 1];
  (* 19 *) Line p_join (Has Pi1 e2 "C" p5) [17; 18];
  (* 20 *) Line p_invk (Has Pi1 e4 "C" p7) [14; 15; 19]]%positive.
Definition derivation : list line := concat [lines1].

Theorem derived :
  type_consistent program /\
  @well_formed_env program Paper [] /\
  @has program Paper [] (Invoke (New "C" [(New "C" [Null; Null]); Null]) "clear" [(New "C" [Null; Null])]) "C" (Obj [FieldEntry Plain "f" NullPred; FieldEntry Plain "g" (Obj [FieldEntry Plain "f" NullPred; FieldEntry Plain "g" NullPred])]).
Proof. by_checking program Paper derivation. Qed.
