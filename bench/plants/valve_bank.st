(* 60 like valves, each with a supervision of its travel. *)
FUNCTION_BLOCK Valve
VAR_INPUT open, is_open, reset : BOOL; END_VAR
VAR_OUTPUT coil, fault : BOOL; END_VAR
VAR travel : TON; END_VAR
travel(IN := coil AND NOT is_open, PT := T#8s);
fault := travel.Q OR (fault AND NOT reset);
coil := open AND NOT fault;
END_FUNCTION_BLOCK

PROGRAM ValveBank
VAR_INPUT open, is_open : ARRAY[1..60] OF BOOL; reset : BOOL; END_VAR
VAR_OUTPUT faults : INT; END_VAR
VAR v : ARRAY[1..60] OF Valve; i : INT; END_VAR
faults := 0;
FOR i := 1 TO 60 DO
  v[i](open := open[i], is_open := is_open[i], reset := reset);
  faults := faults + BOOL_TO_INT(v[i].fault);
END_FOR
END_PROGRAM
