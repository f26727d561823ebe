(* Bottles move through 48 places. Those marked as filled are capped at the end. *)
FUNCTION_BLOCK BottleLine
VAR_INPUT index, bottle, level_ok : BOOL; END_VAR
VAR_OUTPUT cap : BOOL; filled_on_line : INT; END_VAR
VAR has, filled : ARRAY[0..47] OF BOOL; i : INT; edge : R_TRIG; END_VAR
edge(CLK := index);
IF edge.Q THEN
  filled_on_line := filled_on_line - BOOL_TO_INT(filled[47]);
  FOR i := 47 TO 1 BY -1 DO has[i] := has[i - 1]; filled[i] := filled[i - 1]; END_FOR
  has[0] := bottle;
  filled[0] := bottle AND level_ok;
  filled_on_line := filled_on_line + BOOL_TO_INT(filled[0]);
END_IF
cap := filled[47];
END_FUNCTION_BLOCK
