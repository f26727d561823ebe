(* Adds pulses of 250 ml up to litres and cubic metres. *)
FUNCTION_BLOCK FlowTotal
VAR_INPUT pulse : BOOL; END_VAR
VAR_OUTPUT ml, litres : INT; cubic, pulses : DINT; END_VAR
VAR edge : R_TRIG; END_VAR
edge(CLK := pulse);
IF edge.Q AND cubic < 10000 THEN
  pulses := pulses + 1;
  ml := ml + 250;
  IF ml >= 1000 THEN ml := ml - 1000; litres := litres + 1; END_IF
  IF litres >= 1000 THEN litres := 0; cubic := cubic + 1; END_IF
END_IF
END_FUNCTION_BLOCK
