(* Six fans are switched in one after another, 5 s apart, and out again. *)
FUNCTION_BLOCK CoolingFans
VAR_INPUT hot, cold : BOOL; END_VAR
VAR_OUTPUT fan : ARRAY[1..6] OF BOOL; running : INT; END_VAR
VAR pause : TON; END_VAR
pause(IN := NOT pause.Q, PT := T#5s);
IF pause.Q AND hot AND running < 6 THEN
  running := running + 1;
  fan[running] := TRUE;
ELSIF pause.Q AND cold AND running > 0 THEN
  fan[running] := FALSE;
  running := running - 1;
END_IF
END_FUNCTION_BLOCK
