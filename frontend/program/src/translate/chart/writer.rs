//! What every way of running a chart shares: step variables, clocks, conditions and the actions that names refer to.

use plcverify_dialect::ChartActions;
use plcverify_ir::{ElementKind, StepAction, TimeKind, Type, Wire};
use plcverify_syntax::ast::chart::{Action, Association, Chart, Step, Transition};
use plcverify_syntax::ast::diagram::Operand;
use plcverify_syntax::ast::{self, BinaryOp, Expr, ExprKind, Initializer, Pou, PouKind, Section, Stmt, TypeKind};
use plcverify_syntax::build::{self, assign, binary, boolean, not, when};
use plcverify_syntax::{Code, Diagnostic, Result, Span};
use rustc_hash::FxHashMap;

use crate::translate::context::{Context, Translated};
use crate::translate::diagram;

const MILLISECOND: i128 = 1_000_000;

/// Real hierarchies are far shallower; the limit ends a cycle of EXTENDS.
const MAX_BASES: usize = 64;

pub(super) struct Writer<'a> {
    pub chart: &'a Chart,
    pub context: Context<'a>,
    pub code: Translated,
    /// The blocks that are drawn beside the chart.
    pub blocks: Vec<Stmt>,
    /// The time since the chart last ran.
    pub elapsed: Expr,
    drawn: FxHashMap<u64, diagram::Condition>,
    /// By step, the ids of the transitions that lead to it.
    entered_by: Vec<Vec<u64>>,
}

/// An action or a BOOL variable, with every step's association with it.
pub(super) struct Controlled<'a> {
    /// Empty for an inline action.
    pub name: String,
    pub span: Span,
    pub effect: Effect,
    pub associations: Vec<(usize, &'a Association)>,
}

pub(super) enum Effect {
    Variable(Expr),
    Run(Vec<Stmt>),
}

impl<'a> Writer<'a> {
    pub(super) fn new(chart: &'a Chart, context: Context<'a>) -> Result<Self> {
        check(chart)?;
        let network = chart.network.as_ref().map(|network| diagram::translate(network, context)).transpose()?;
        let diagram::Translation { mut code, conditions } = network.unwrap_or_default();
        let blocks = std::mem::take(&mut code.statements);
        let drawn = conditions.into_iter().map(|condition| (condition.id, condition)).collect();
        let mut entered_by = vec![Vec::new(); chart.steps.len()];
        for transition in &chart.transitions {
            transition.to.iter().for_each(|&to| entered_by[to].push(transition.id));
        }
        let mut writer =
            Self { chart, context, code, blocks, elapsed: build::duration(0, chart.span), drawn, entered_by };
        writer.elapsed = writer.hidden("elapsed", "TIME", Section::Temp);
        writer.push(assign(writer.elapsed.clone(), Expr { kind: ExprKind::Elapsed, span: chart.span }));
        for step in &chart.steps {
            writer.declare(format!("{}.T", step.name.text), step.name.span, "TIME", Section::Local, false);
        }
        Ok(writer)
    }

    pub(super) fn push(&mut self, statement: Stmt) {
        self.code.statements.push(statement);
    }

    pub(super) fn declare(&mut self, name: String, span: Span, ty: &str, section: Section, starts_true: bool) {
        let initial = starts_true.then(|| Initializer::Value(boolean(true, span)));
        self.code.variables.push(build::declare(
            build::name(name, span),
            section,
            build::named_type(ty, span),
            initial,
        ));
    }

    /// A new variable that no program can name.
    pub(super) fn hidden(&mut self, what: &str, ty: &str, section: Section) -> Expr {
        let chart = &self.context.pou.name.text;
        let what: String = what.chars().filter(|c| c.is_alphanumeric() || *c == '_').collect();
        let name = format!("__{chart}_{}_{what}", self.code.variables.len());
        self.declare(name.clone(), self.chart.span, ty, section, false);
        build::variable(name, self.chart.span)
    }

    /// A hidden BOOL that starts each scan with this value.
    pub(super) fn scratch(&mut self, what: &str, value: Expr) -> Expr {
        let flag = self.hidden(what, "BOOL", Section::Temp);
        self.push(assign(flag.clone(), value));
        flag
    }

    /// `X`, `T` or `_X` of a step.
    pub(super) fn of_step(&self, step: usize, member: &str) -> Expr {
        let name = &self.chart.steps[step].name;
        build::variable(format!("{}.{member}", name.text), name.span)
    }

    pub(super) fn all(&self, steps: &[usize], member: &str) -> Expr {
        let each = steps.iter().map(|&step| self.of_step(step, member));
        build::join(BinaryOp::And, each).unwrap_or_else(|| boolean(false, self.chart.span))
    }

    pub(super) fn zero(&self) -> Expr {
        build::duration(0, self.chart.span)
    }

    /// Adds the scan time to a clock, which stops near the end of TIME's range.
    pub(super) fn advance(&self, clock: Expr) -> Stmt {
        let span = clock.span;
        let time = self.context.dialect.time(TimeKind::Duration);
        let tick = if let Type::Time { tick_ns, .. } = time { i128::from(tick_ns) } else { 1 };
        let longest = time.bounds().1 * tick / MILLISECOND * MILLISECOND;
        let longest = build::duration(longest, span);
        let room = binary(BinaryOp::Subtract, longest.clone(), clock.clone());
        let later = assign(clock.clone(), binary(BinaryOp::Add, clock.clone(), self.elapsed.clone()));
        build::choose(binary(BinaryOp::Less, self.elapsed.clone(), room), vec![later], vec![assign(clock, longest)])
    }

    /// Shows a step as an element whose wire is its activity.
    pub(super) fn show_step(&mut self, index: usize, active: Expr) -> Expr {
        let step = &self.chart.steps[index];
        let element = build::element(ElementKind::Step, step.id, &step.name.text, ast::Action::Value(active.clone()));
        let inputs = vec![linked(active, self.entered_by[index].iter().copied())];
        self.push(build::execute(
            ast::Element { position: step.position, step_actions: step_actions(step), inputs, ..element },
            step.name.span,
        ));
        build::wire(Wire { local_id: step.id, pin: None }, step.name.span)
    }

    /// Tests a transition, as an element whose wire says that it fires. Gives that value.
    pub(super) fn test(&mut self, transition: &Transition, enabled: Expr) -> Result<Expr> {
        let span = transition.span;
        let (mut statements, text, value) = match (&transition.condition, self.drawn.remove(&transition.id)) {
            (Some(operand), _) => (Vec::new(), operand.text.as_str(), operand.expr()?),
            (None, Some(drawn)) => (drawn.statements, "", drawn.value),
            (None, None) => {
                return Err(Diagnostic::new(Code::Chart, span, "this transition has no condition")
                    .help("Give it one, and export again."));
            }
        };
        let holds = self.scratch("holds", boolean(false, span));
        statements.push(assign(holds.clone(), if transition.negated { not(value) } else { value }));
        if !self.chart.settings.tests_all {
            statements = vec![when(build::pin(0, span), statements)];
        }
        let minimums =
            transition.from.iter().filter_map(|&from| Some((from, self.chart.steps[from].minimum_time.clone()?)));
        let waited = minimums.map(|(from, minimum)| binary(BinaryOp::GreaterOrEqual, self.of_step(from, "T"), minimum));
        let value = build::join(BinaryOp::And, [build::pin(0, span), holds].into_iter().chain(waited));
        let element =
            build::element(ElementKind::Transition, transition.id, text, ast::Action::Run { statements, value });
        let inputs = vec![linked(enabled, transition.from.iter().map(|&from| self.chart.steps[from].id))];
        self.push(build::execute(ast::Element { position: transition.position, inputs, ..element }, span));
        Ok(build::wire(Wire { local_id: transition.id, pin: None }, span))
    }

    /// Runs a step's entry, active or exit action, if it has one, when the condition holds.
    pub(super) fn step_action(&mut self, action: Option<&Action>, condition: Expr) -> Result<()> {
        let statements = match action {
            None => return Ok(()),
            Some(Action::Named(operand)) => vec![build::run(operand.expr()?)],
            Some(Action::Inline(statements)) => statements.clone(),
        };
        self.push(when(condition, statements));
        Ok(())
    }

    /// Everything that these steps' action blocks name, in the order of first mention.
    pub(super) fn controlled(&self, steps: impl Iterator<Item = usize>) -> Result<Vec<Controlled<'a>>> {
        let (mut all, mut by_name) = (Vec::<Controlled>::new(), FxHashMap::default());
        for step in steps {
            for association in &self.chart.steps[step].associations {
                let (name, effect) = match &association.action {
                    Action::Inline(statements) => (String::new(), Effect::Run(statements.clone())),
                    Action::Named(operand) if self.is_action(&operand.text) => {
                        (operand.text.to_uppercase(), Effect::Run(self.named_action(operand)?))
                    }
                    Action::Named(operand) => (operand.text.to_uppercase(), Effect::Variable(operand.expr()?)),
                };
                let place = if name.is_empty() { all.len() } else { *by_name.entry(name.clone()).or_insert(all.len()) };
                if place == all.len() {
                    all.push(Controlled { name, span: association.span, effect, associations: Vec::new() });
                }
                all[place].associations.push((step, association));
            }
        }
        Ok(all)
    }

    /// OpenPLC writes an action's code into the POU's, so a RETURN in it ends the whole scan.
    fn named_action(&self, operand: &Operand) -> Result<Vec<Stmt>> {
        let mut members = self.context.declarations.owner().members.iter();
        let action = members
            .find(|member| member.kind == PouKind::Action && member.name.text.eq_ignore_ascii_case(&operand.text));
        if let Some(ast::Body::St(statements) | ast::Body::Il(statements)) = action.map(|action| &action.body)
            && self.context.dialect.chart_actions == ChartActions::AsDeclared
        {
            let mut returns = false;
            ast::each_statement(statements, &mut |statement| {
                returns |= matches!(statement.kind, ast::StmtKind::Return)
            });
            if returns {
                return Ok(statements.clone());
            }
        }
        Ok(vec![build::run(operand.expr()?)])
    }

    /// Whether a path such as `Fill` or `tank.valve.Open` ends at an action. If not, it has to be a variable.
    fn is_action(&self, path: &str) -> bool {
        let declarations = self.context.declarations;
        let lineage = |pou: &'a Pou| {
            std::iter::successors(Some(pou), move |pou| declarations.pou(&pou.extends.as_ref()?.text)).take(MAX_BASES)
        };
        let mut parts = path.split('.').map(|part| part.split('[').next().unwrap_or(part).trim());
        let last = parts.next_back().unwrap_or_default();
        let holder = parts.try_fold(declarations.owner(), |pou, part| {
            let mut variables = lineage(pou).flat_map(|pou| &pou.variables);
            let Some(variable) = variables.find(|variable| variable.name.text.eq_ignore_ascii_case(part)) else {
                return declarations.pou(part);
            };
            let ty = match &variable.ty.kind {
                TypeKind::Array { element: inner, .. } | TypeKind::Reference(inner) => &inner.kind,
                other => other,
            };
            if let TypeKind::Named(name) = ty { declarations.pou(name) } else { None }
        });
        let mut members = holder.into_iter().flat_map(lineage).flat_map(|pou| &pou.members);
        members.any(|member| {
            matches!(member.kind, PouKind::Action | PouKind::Method) && member.name.text.eq_ignore_ascii_case(last)
        })
    }
}

fn step_actions(step: &Step) -> Vec<StepAction<Span>> {
    let own = [("entry", &step.entry), ("active", &step.active), ("exit", &step.exit)];
    let own = own.into_iter().filter_map(|(when, action)| Some((when.to_owned(), action.as_ref()?)));
    let qualified = step.associations.iter().map(|Association { qualifier, duration, action, .. }| {
        let time = duration.iter().map(|time| format!(" {}", plcverify_syntax::show::expression(time)));
        (format!("{qualifier:?}").to_uppercase() + &time.collect::<String>(), action)
    });
    let shown = |(when, action): (String, &Action)| match action {
        Action::Named(operand) => Some(StepAction { when, name: operand.text.clone(), place: step.name.span }),
        Action::Inline(all) => {
            Some(StepAction { when, name: String::new(), place: all.first()?.span.to(all.last()?.span) })
        }
    };
    own.chain(qualified).filter_map(shown).collect()
}

/// The input of a step or a transition, with the elements that are drawn before it.
fn linked(value: Expr, before: impl Iterator<Item = u64>) -> ast::InputPin {
    let sources = before.map(|local_id| Wire { local_id, pin: None }).collect();
    ast::InputPin { name: String::new(), value: Some(value), negated: false, edge: None, in_out: false, sources }
}

fn check(chart: &Chart) -> Result<()> {
    if !chart.steps.iter().any(|step| step.initial) {
        return Err(Diagnostic::new(Code::Chart, chart.span, "this chart has no initial step")
            .help("Mark one, and export again."));
    }
    if let Some(loose) =
        chart.transitions.iter().find(|transition| transition.from.is_empty() || transition.to.is_empty())
    {
        let fault = Diagnostic::new(Code::Chart, loose.span, "this transition does not lead from a step to a step");
        return Err(fault.help("Connect or delete it, and export again."));
    }
    Ok(())
}
