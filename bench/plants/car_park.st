(* Counts cars over two barriers, and closes the entry at 350. *)
FUNCTION_BLOCK CarPark
VAR_INPUT entered, left : BOOL; END_VAR
VAR_OUTPUT inside, free : INT; closed : BOOL; arrivals, departures : DINT; END_VAR
VAR coming, going : R_TRIG; END_VAR
coming(CLK := entered);
going(CLK := left);
IF coming.Q AND NOT closed AND arrivals < 1000000 THEN inside := inside + 1; arrivals := arrivals + 1; END_IF
IF going.Q AND inside > 0 THEN inside := inside - 1; departures := departures + 1; END_IF
free := 350 - inside;
closed := free <= 0;
END_FUNCTION_BLOCK
