(* Interpolates a valve's curve between five points. *)
FUNCTION_BLOCK CurveTable
VAR_INPUT x : DINT; END_VAR
VAR_OUTPUT y : DINT; END_VAR
VAR CONSTANT xs : ARRAY[0..4] OF DINT := [0, 100, 350, 700, 1000]; ys : ARRAY[0..4] OF DINT := [0, 40, 300, 2100, 4000]; END_VAR
VAR i, k : INT; END_VAR
k := 0;
FOR i := 1 TO 3 DO IF x >= xs[i] THEN k := i; END_IF END_FOR
y := ys[k] + (x - xs[k]) * (ys[k + 1] - ys[k]) / (xs[k + 1] - xs[k]);
END_FUNCTION_BLOCK
