//! What PopJSON's wrappers ask of a compiled model, done by the engine. As in the C, the model's own `run` plays no part.

use std::sync::{Arc, Mutex, OnceLock};

use super::super::{Listener, Loaded, locked};
use super::datum::record;
use super::waiting::{Poll, in_pool, paced};
use super::{Answered, Datum, refusal, states};
use crate::cores::{share_out, take_in_turn};
use crate::engine::{Method, Program, Series, Setup};
use crate::model::{Dynamics, Expr, Model, Named, Var};
use crate::run::{draw_seed, load_externals};
use crate::source::{Code, Diagnostic, Diagnostics, Disk, Limit, Problem, Span, listing, plural, show};

type Compiled = Result<Program, Diagnostics>;

#[derive(Default)]
pub(super) struct Kept {
    /// One for each [`Need`].
    programs: [OnceLock<Compiled>; 3],
    /// The notes that have been given. Code for the wrappers calls `sim` in loops, so each is given once.
    notes: Mutex<Vec<Problem>>,
}

impl Kept {
    fn is_first_time(&self, note: &Problem) -> bool {
        let mut notes = locked(&self.notes);
        let is_new = !notes.iter().any(|known| known.is_like(note));
        notes.extend(is_new.then(|| note.clone()));
        is_new
    }
}

/// What a call needs of its program.
#[derive(Clone, Copy, PartialEq)]
enum Need {
    Rows,
    State,
    Intermediates,
}

/// Its rows hold every population and every other value, as the C's do.
fn compile(model: &Model, need: Need) -> Compiled {
    let mut model = model.clone();
    model.columns = (0..model.populations.len())
        .map(Var::Size)
        .chain((0..model.outputs.len()).map(Var::Output))
        .collect();
    model.headers.clear();
    if let (Dynamics::Reactions(system), Need::Intermediates) = (&mut model.dynamics, need) {
        system.reactions.iter_mut().for_each(|reaction| reaction.rate.expr = Expr::Number(0.0));
        system.interventions.clear();
    }
    let is_itemised = need == Need::State && !model.is_stochastic;
    let method = if is_itemised { Method::Itemised } else { Method::of(model.is_stochastic) };
    Ok(Program::new(&model, &load_externals(&model, &Disk)?, method))
}

fn find(all: &[Named], id: &str, noun: &str) -> Result<usize, Diagnostics> {
    all.iter().position(|named| named.id == id).ok_or_else(|| {
        let problem = Problem::new(Code::UnknownName, Span::default(), format!("there is no {noun} `{id}`"));
        problem
            .hint(format!("to choose from: {}", listing(all.iter().map(|named| &*named.id))))
            .about("run")
            .into()
    })
}

fn finite<'d>(datum: &'d Datum, id: &str) -> Result<&'d [f64], Diagnostics> {
    let numbers =
        datum.numbers().ok_or_else(|| refusal(Code::WrongType, format!("`{id}` must be numbers")))?;
    match numbers.iter().position(|number| !number.is_finite()) {
        Some(at) => {
            Err(refusal(Code::OutOfRange, format!("number {} of `{id}` is {}", at + 1, show(numbers[at]))))
        }
        None => Ok(numbers),
    }
}

/// The wrappers pass a space for no file.
fn file_name(datum: &Datum) -> Option<&str> {
    datum.text().filter(|name| !name.is_empty() && !name.starts_with(' '))
}

pub(super) struct StandIn<'s> {
    model: &'s Model,
    kept: &'s Kept,
}

impl<'s> StandIn<'s> {
    pub fn of(loaded: Option<&'s Loaded>) -> Result<Self, Diagnostics> {
        let loaded = loaded.ok_or_else(|| refusal(Code::MissingInput, "this request needs a model"))?;
        Ok(Self { model: loaded.model.as_ref().map_err(Clone::clone)?, kept: &loaded.native.stand_in })
    }

    pub(super) fn names(&self) -> Answered {
        let model = self.model;
        if !model.has_deterministic_form() {
            return Err(refusal(
                Code::NoC,
                "PopJSON's wrappers take no models of individuals or agents; use popbox's own functions",
            ));
        }
        let (ids, free) = (
            |all: &[Named]| Datum::list(all.iter().map(|named| &named.id)),
            model.parameters.iter().filter(|one| !one.is_constant),
        );
        let fields = record! {
            popnames: ids(&model.populations),
            parnames: Datum::list(free.clone().map(|one| &one.named.id)),
            intnames: ids(&model.outputs),
            envnames: ids(&model.environs),
            stoch: model.is_stochastic,
            param: Vec::from_iter(free.clone().map(|one| one.value)),
            parmin: Vec::from_iter(free.clone().map(|one| one.min.unwrap_or(one.value))),
            parmax: Vec::from_iter(free.map(|one| one.max.unwrap_or(one.value))),
        };
        Ok((Datum::Record(fields), Vec::new()))
    }

    /// Every parameter's value, from those that are not constant.
    fn parameters(&self, set: &Datum) -> Result<Vec<f64>, Diagnostics> {
        let (all, given) = (&self.model.parameters, finite(set, "pr")?);
        let free = all.iter().filter(|one| !one.is_constant).count();
        if given.len() != free {
            let message = format!(
                "`pr` has {}, but the model takes {free}, as in `parnames`",
                plural(given.len(), "value")
            );
            return Err(refusal(Code::WrongCount, message));
        }
        let mut given = given.iter().copied();
        Ok(all
            .iter()
            .map(|one| if one.is_constant { one.value } else { given.next().unwrap_or(one.value) })
            .collect())
    }

    /// The value of the function `name` at the `arguments`, under the parameters `pr`.
    pub(super) fn function(&self, request: &Datum) -> Answered {
        let (model, name) = (self.model, request["name"].text().unwrap_or_default());
        let named: Vec<Named> = model.functions.iter().map(|one| one.named.clone()).collect();
        let (function, parameters) =
            (&model.functions[find(&named, name, "function")?], self.parameters(&request["pr"])?);
        let arguments = request["arguments"].numbers().unwrap_or_default();
        if arguments.len() != function.arguments.len() {
            return Err(refusal(
                Code::WrongCount,
                format!("`{name}` takes {}", plural(function.arguments.len(), "argument")),
            ));
        }
        let value = model.constant(&function.body, &|index| parameters[index], arguments);
        let value = value.ok_or_else(|| {
            refusal(
                Code::WrongKind,
                format!("`{name}` reads the run or draws by chance, so it has no value outside one"),
            )
        })?;
        Ok((value.into(), Vec::new()))
    }

    fn setup(&self, request: &Datum, runs: usize) -> Result<Setup, Diagnostics> {
        let (model, placed) = (self.model, |problem: Problem| problem.about("run"));
        let rows = request["ftime"].number().filter(|&rows| rows >= 1.0 && rows.fract() == 0.0);
        let rows =
            rows.ok_or_else(|| refusal(Code::OutOfRange, "`ftime` must be a whole number, from 1"))? as usize;
        let cells = rows.saturating_mul(runs).saturating_mul(model.populations.len() + model.outputs.len());
        model.limits.check(Limit::OutputCells, cells, Span::default()).map_err(placed)?;
        let mut setup = Setup {
            until: rows - 1,
            y0: (0..model.populations.len())
                .map(|index| model.initial.get(index).copied().unwrap_or(0.0))
                .collect(),
            environs: vec![Series::Values(Arc::new([])); model.environs.len()],
            seed: request["seed"].number().map_or_else(draw_seed, |seed| Ok(seed as u64)).map_err(placed)?,
            ..Setup::default()
        };
        for (id, size) in request["y0"].fields() {
            let size = size.number().filter(|&size| Setup::may_start_at(model, size));
            setup.y0[find(&model.populations, id, "population")?] =
                size.ok_or_else(|| refusal(Code::OutOfRange, format!("`y0` gives `{id}` no possible size")))?;
        }
        for (id, values) in request["envir"].fields() {
            setup.environs[find(&model.environs, id, "environ array")?] =
                Series::Values(finite(values, id)?.into());
        }
        if let Some(name) = file_name(&request["file0"]) {
            let state = states::load(model, name, &model.limits).map_err(placed)?;
            match model.reactions() {
                Some(_) => setup.y0 = state.iter().map(|amounts| amounts.iter().sum()).collect(),
                None => setup.classes = Some(state.into()),
            }
        }
        Ok(setup)
    }

    /// `rep` runs for each of the `sets`. The reply's `values` are runs × rows × (populations and others), and NaN for a run that failed.
    pub(super) fn sim(&self, request: &Datum, poll: Poll<'_>) -> Answered {
        let model = self.model;
        let rep = request["rep"].number().filter(|&rep| rep != 0.0 && rep.fract() == 0.0);
        let rep =
            rep.ok_or_else(|| refusal(Code::OutOfRange, "`rep` must be a whole number other than 0"))?;
        let sets =
            request["sets"].items().iter().map(|set| self.parameters(set)).collect::<Result<Vec<_>, _>>()?;
        let (copies, target) = (rep.abs() as usize, file_name(&request["file1"]));
        let runs = sets.len().saturating_mul(copies);
        let setup = Setup { is_still: rep < 0.0, ..self.setup(request, runs)? };
        let need = match target {
            _ if rep < 0.0 && model.reactions().is_some() => Need::Intermediates,
            Some(_) => Need::State,
            None => Need::Rows,
        };
        let program = self.kept.programs[need as usize]
            .get_or_init(|| compile(model, need))
            .as_ref()
            .map_err(Clone::clone)?;
        let width = program.model.columns.len();
        let run = |run: u64, goes_on: Poll<'_>| {
            let (mut workspace, mut rows) = (program.workspace(), Vec::new());
            let setup = Setup { parameters: sets[run as usize / copies].clone(), ..setup.clone() };
            let outcome = workspace.run(&setup, run, setup.until, &mut rows, Some(&|_| goes_on()));
            let state = |population: usize| match model.reactions() {
                Some(_) => vec![rows[rows.len() - width + population]],
                None => workspace.snapshot(population).rows,
            };
            // As in the C, each run would replace the state of the one before.
            let is_saved = target.is_some() && run as usize + 1 == runs && outcome.fault.is_none();
            let state: Option<states::State> =
                is_saved.then(|| (0..model.populations.len()).map(state).collect());
            (rows, outcome, state)
        };
        let done = match runs {
            1 => take_in_turn(0..1, || paced(poll), |goes_on, index| run(index, goes_on)),
            _ => in_pool(request, poll, |interrupt| {
                Ok(share_out(0..runs as u64, || (), |(), index| run(index, &|| interrupt.goes_on(0.0))))
            })?,
        };
        let (mut values, mut successes, mut found) = (Vec::new(), Vec::new(), Vec::<Diagnostic>::new());
        for (rows, outcome, state) in done {
            successes.push(f64::from(outcome.fault.is_none()));
            values.extend(if outcome.fault.is_none() {
                rows
            } else {
                vec![f64::NAN; (setup.until + 1) * width]
            });
            for problem in outcome.warnings.into_iter().chain(outcome.fault) {
                let is_known =
                    found.iter().chain(&model.warnings).any(|known| known.problem.is_like(&problem));
                if !is_known && (!problem.code.is_note() || self.kept.is_first_time(&problem)) {
                    found.push(problem.within(&model.source));
                }
            }
            if let Some((name, state)) = target.zip(state) {
                states::save(model, name, &state)
                    .map_err(|error| refusal(Code::Unreadable, format!("cannot write `{name}`: {error}")))?;
            }
        }
        Ok((Datum::Record(record! { values: values, successes: successes }), found))
    }
}
