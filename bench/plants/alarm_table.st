(* 32 latched alarms, and a count of them for the panel. *)
FUNCTION_BLOCK AlarmTable
VAR_INPUT raise, clear : BOOL; number : INT; END_VAR
VAR_OUTPUT active : ARRAY[0..31] OF BOOL; total : INT; horn : BOOL; END_VAR
IF raise AND NOT active[number] THEN
  active[number] := TRUE;
  total := total + 1;
ELSIF clear AND active[number] THEN
  active[number] := FALSE;
  total := total - 1;
END_IF
horn := total > 0;
END_FUNCTION_BLOCK
