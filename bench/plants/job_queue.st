(* Up to 24 jobs wait in order. Taking the first moves the others up. *)
FUNCTION_BLOCK JobQueue
VAR_INPUT add, take : BOOL; station : INT; END_VAR
VAR_OUTPUT length, target : INT; go : BOOL; END_VAR
VAR jobs : ARRAY[1..24] OF INT; i : INT; END_VAR
go := take AND length > 0;
IF go THEN
  target := jobs[1];
  FOR i := 1 TO 23 DO jobs[i] := jobs[i + 1]; END_FOR
  jobs[24] := 0;
  length := length - 1;
END_IF
IF add AND length < 24 AND station >= 1 AND station <= 8 THEN length := length + 1; jobs[length] := station; END_IF
END_FUNCTION_BLOCK
