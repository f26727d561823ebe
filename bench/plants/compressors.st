(* Starts the one of four compressors that has started least often. *)
FUNCTION_BLOCK Compressors
VAR_INPUT demand : BOOL; END_VAR
VAR_OUTPUT starts : ARRAY[1..4] OF DINT; chosen : INT := 1; END_VAR
VAR edge : R_TRIG; i : INT; END_VAR
edge(CLK := demand);
IF edge.Q THEN
  chosen := 1;
  FOR i := 2 TO 4 DO IF starts[i] < starts[chosen] THEN chosen := i; END_IF END_FOR
  IF starts[chosen] < 100000 THEN starts[chosen] := starts[chosen] + 1; END_IF
END_IF
END_FUNCTION_BLOCK
