(* A last-in, first-out store of 60 pallets, each with a weight that was checked. *)
FUNCTION_BLOCK PalletStack
VAR_INPUT push, pop : BOOL; weight : INT; END_VAR
VAR_OUTPUT top, taken : INT; valid : BOOL; END_VAR
VAR weights : ARRAY[0..59] OF INT; END_VAR
valid := FALSE;
IF push AND top < 60 AND weight >= 20 AND weight <= 900 THEN
  weights[top] := weight;
  top := top + 1;
ELSIF pop AND top > 0 THEN
  top := top - 1;
  taken := weights[top];
  valid := TRUE;
END_IF
END_FUNCTION_BLOCK
