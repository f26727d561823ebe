(* Two-hand control: both buttons within a time that the caller gives. *)
FUNCTION_BLOCK TwoHand
VAR_INPUT one, two : BOOL; window : TIME; END_VAR
VAR_OUTPUT run, fault : BOOL; END_VAR
VAR state : INT; timer : TON; END_VAR
CASE state OF
0: IF one AND two THEN state := 2; ELSIF one OR two THEN state := 1; END_IF
1: IF timer.Q THEN state := 9; ELSIF one AND two THEN state := 2; ELSIF NOT one AND NOT two THEN state := 0; END_IF
2: IF NOT (one AND two) THEN state := 3; END_IF
3, 9: IF NOT one AND NOT two THEN state := 0; END_IF
END_CASE
timer(IN := state = 1, PT := window);
run := state = 2;
fault := state = 9;
END_FUNCTION_BLOCK
