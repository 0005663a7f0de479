eggs <- '{
  "environ": [{"id": "temp"}],
  "parameters": [
    {"id": "fixed", "value": 2, "constant": true},
    {"id": "risk", "value": 0.01, "min": 0, "max": 0.04}],
  "functions": {"scaled": ["define", ["x"], "x * risk"]},
  "intermediates": [{"id": "chance", "value": "scaled(temp)"}],
  "populations": [{"id": "egg", "processes": [{"id": "death", "arbiter": "AGE_CONST", "value": "chance"}]}]
}'

saved <- function(text) {
  path <- tempfile(fileext = ".json")
  writeLines(text, path)
  path
}
