(* A first-order filter on a temperature. *)
FUNCTION_BLOCK LowPass
VAR_INPUT celsius : REAL; END_VAR
VAR_OUTPUT smooth : REAL; END_VAR
smooth := smooth + 0.02 * (celsius - smooth);
END_FUNCTION_BLOCK
