(* The least and the most of the last 20 readings. *)
FUNCTION_BLOCK PeakHold
VAR_INPUT value : INT; END_VAR
VAR_OUTPUT least, most : INT; END_VAR
VAR last : ARRAY[0..19] OF INT; slot, i : INT; END_VAR
last[slot] := value;
slot := (slot + 1) MOD 20;
least := last[0];
most := last[0];
FOR i := 1 TO 19 DO least := MIN(least, last[i]); most := MAX(most, last[i]); END_FOR
END_FUNCTION_BLOCK
