//! Delays as C: each is a function that steps back in time, takes its value, and returns.

use super::template::{Template, indent};
use super::{Writer, procedure};
use crate::model::{Expr, Model, Reactions, Var};

/// The lag of each delay, if it is constant.
fn lags(model: &Model) -> Vec<Option<&Expr>> {
    let mut delays: Vec<&[Expr; 2]> = Vec::new();
    for formula in model.formulas() {
        model.walk(&formula.expr, &mut |part| match part {
            Expr::Delay { operands, .. } if !delays.iter().any(|seen| std::ptr::eq(*seen, &**operands)) => {
                delays.push(operands)
            }
            _ => {}
        });
    }
    let is_constant = |lag: &&Expr| !lag.reads_argument() && !model.has_variables(lag);
    delays.into_iter().map(|[_, lag]| Some(lag).filter(is_constant)).collect()
}

impl Writer<'_> {
    pub(super) fn delay_settings(&self) -> Option<(&'static str, String)> {
        Some(lags(self.model).len()).filter(|&count| count > 0).map(|count| ("N_LAGS", count.to_string()))
    }

    /// Writes the function that gives `value` as it was, if it is not there yet, and returns its name.
    pub(super) fn delay(&mut self, value: &Expr) -> String {
        if let Some((_, name)) = self.delays.iter().find(|(written, _)| std::ptr::eq(*written, value)) {
            return name.clone();
        }
        let (model, mut body) = (self.model, Template::default());
        body.push("moment present;\nlook_back(&present, lag);\n");
        for (index, _) in model.needed_by([value]) {
            self.step(&mut body, &model.prelude[index]);
            body.push("\n");
        }
        self.value(body.push("return come_back(&present, "), value);
        let name = format!("delayed_{}", self.delays.len() + 1);
        self.helpers
            .push(format!("\nstatic double {name}(double lag) {{\n{}}}\n", indent(&body.push(");").plain())));
        self.delays.push((value, name.clone()));
        name
    }

    /// The constant lags, and the sizes before time 0.
    pub(super) fn past(&mut self, system: &Reactions) -> String {
        let (lags, mut listed, mut histories) = (lags(self.model), Template::default(), Template::default());
        if lags.is_empty() {
            return String::new();
        }
        for (index, lag) in lags.into_iter().enumerate() {
            listed.push(&format!("lags[{index}] = "));
            match lag {
                Some(lag) => self.value(&mut listed, lag),
                None => _ = listed.push("INFINITY /* it varies */"),
            }
            listed.push(";\n");
        }
        for (population, history) in &system.histories {
            self.var(histories.mark(history.span), Var::Size(*population));
            self.value(histories.push(" = "), &history.expr);
            histories.push(";\n");
        }
        procedure("list_lags(double *lags)", &listed.plain())
            + &procedure("recall_histories(void)", &histories.plain())
    }
}
