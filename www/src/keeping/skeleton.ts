/** What New gives: the least that shows each main part of a model at work. */

export const SKELETON = `{
  "model": {"title": "My model", "type": "Population", "deterministic": true},
  "parameters": [
    {"id": "days", "name": "Mean days as a juvenile", "value": 20, "min": 5, "max": 40},
    {"id": "spread", "name": "Standard deviation of those days", "value": 4, "min": 1, "max": 5},
    {"id": "survival", "name": "Share who survive the change", "value": 1, "min": 0, "max": 1}
  ],
  "populations": [
    {"id": "juvenile", "name": "Juveniles", "processes": [
      {"id": "development", "arbiter": "ACC_ERLANG", "value": ["days", "spread"]}
    ]},
    {"id": "adult", "name": "Adults"}
  ],
  "transfers": [
    {"id": "matured", "from": "development", "to": "adult", "share": "survival"}
  ],
  "run": {"until": 50, "y0": {"juvenile": 100}}
}
`;
