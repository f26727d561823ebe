(* Looks a part number up among the first `used` of 150 entries. *)
FUNCTION_BLOCK TableSearch
VAR_INPUT numbers : ARRAY[1..150] OF DINT; used : INT; wanted : DINT; END_VAR
VAR_OUTPUT place : INT; END_VAR
VAR i : INT; END_VAR
place := 0;
FOR i := 1 TO used DO
  IF numbers[i] = wanted THEN place := i; EXIT; END_IF
END_FOR
END_FUNCTION_BLOCK
