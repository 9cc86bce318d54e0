//! A γ that is typed as a formula in x, y and z.
//!
//! The crate exmex parses the text. Evaluating its result on [`Program`]s gives the formula in postfix order, which
//! then runs on any kind of number, and so can be differentiated.

use std::f64::consts::{E, PI};
use std::str::FromStr;

use exmex::{BinOp, Express, FlatEx, MakeOperators, MatchLiteral, Operator};

use super::formula::{Formula, Real};
use crate::anisotropy::checks::invalid;
use crate::anisotropy::density::Anisotropy;
use crate::error::Result;
use Instruction::*;

/// The most characters in a formula. Finding the place of an error takes quadratic time.
const MAX_LENGTH: usize = 4000;

#[derive(Clone, Copy, Debug)]
enum Instruction {
    Number(f64),
    Coordinate(usize),
    Negate,
    Sqrt,
    Exp,
    Ln,
    Sin,
    Cos,
    Tan,
    Tanh,
    Asin,
    ConstantPower(f64),
    Add,
    Multiply,
    Divide,
    Atan2,
}

#[derive(Clone, Debug, Default)]
struct Program(Vec<Instruction>);

impl Program {
    fn of(instruction: Instruction) -> Self {
        Self(vec![instruction])
    }

    /// Appends an instruction that takes one argument.
    fn then(mut self, instruction: Instruction) -> Self {
        self.0.push(instruction);
        self
    }

    /// Appends an instruction that takes this program's result and that of the `other`.
    fn with(mut self, other: Self, instruction: Instruction) -> Self {
        self.0.extend(other.0);
        self.then(instruction)
    }

    /// A constant exponent is applied directly, so that the base may be negative.
    fn power(self, exponent: Self) -> Self {
        match exponent.0.iter().any(|instruction| matches!(instruction, Coordinate(_))) {
            true => self.then(Ln).with(exponent, Multiply).then(Exp),
            false => self.then(ConstantPower(exponent.gamma([0.0; 3]))),
        }
    }
}

impl FromStr for Program {
    type Err = std::num::ParseFloatError;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        text.parse().map(|number| Self::of(Number(number)))
    }
}

impl<const D: usize> Formula<D> for Program {
    fn gamma<T: Real>(&self, n: [T; D]) -> T {
        let mut stack: Vec<T> = Vec::with_capacity(8);
        for &instruction in &self.0 {
            let mut pop = || stack.pop().unwrap_or(T::from(f64::NAN));
            let value = match instruction {
                Number(number) => T::from(number),
                Coordinate(axis) => n.get(axis).copied().unwrap_or(T::from(0.0)),
                Negate => -pop(),
                Sqrt => pop().sqrt(),
                Exp => pop().exp(),
                Ln => pop().ln(),
                Sin => pop().sin(),
                Cos => pop().cos(),
                Tanh => pop().tanh(),
                Tan | Asin => {
                    let u = pop();
                    if matches!(instruction, Tan) { u.sin() / u.cos() } else { u.atan2((-u * u + 1.0).sqrt()) }
                }
                ConstantPower(exponent) if f64::from(exponent as i32) == exponent => pop().powi(exponent as i32),
                ConstantPower(exponent) => pop().powf(exponent),
                Add => pop() + pop(),
                Multiply => pop() * pop(),
                Divide | Atan2 => {
                    let (second, first) = (pop(), pop());
                    if matches!(instruction, Divide) { first / second } else { first.atan2(second) }
                }
            };
            stack.push(value);
        }
        stack.pop().unwrap_or(T::from(f64::NAN))
    }
}

/// The operators and the literals of a formula.
#[derive(Clone, Debug)]
struct Syntax;

impl MakeOperators<Program> for Syntax {
    fn make<'a>() -> Vec<Operator<'a, Program>> {
        let binary = |prio, apply| BinOp::<Program> { apply, prio, is_commutative: false };
        let unary = Operator::<Program>::make_unary;
        vec![
            Operator::make_bin_unary("+", binary(0, |a, b| a.with(b, Add)), |a| a),
            Operator::make_bin_unary("-", binary(0, |a, b| a.with(b.then(Negate), Add)), |a| a.then(Negate)),
            Operator::make_bin("*", binary(1, |a, b| a.with(b, Multiply))),
            Operator::make_bin("/", binary(1, |a, b| a.with(b, Divide))),
            Operator::make_bin("^", binary(2, Program::power)),
            Operator::make_bin("atan2", binary(0, |a, b| a.with(b, Atan2))),
            unary("sqrt", |a| a.then(Sqrt)),
            unary("abs", |a| a.then(ConstantPower(2.0)).then(Sqrt)),
            unary("exp", |a| a.then(Exp)),
            unary("ln", |a| a.then(Ln)),
            unary("log", |a| a.then(Ln)),
            unary("sin", |a| a.then(Sin)),
            unary("cos", |a| a.then(Cos)),
            unary("tan", |a| a.then(Tan)),
            unary("tanh", |a| a.then(Tanh)),
            unary("asin", |a| a.then(Asin)),
            unary("acos", |a| a.then(Asin).then(Negate).with(Program::of(Number(PI / 2.0)), Add)),
            unary("atan", |a| a.with(Program::of(Number(1.0)), Atan2)),
            Operator::make_constant("pi", Program::of(Number(PI))),
            Operator::make_constant("e", Program::of(Number(E))),
        ]
    }
}

impl MatchLiteral for Syntax {
    fn is_literal(text: &str) -> Option<&str> {
        let starts_number = text.starts_with(|first: char| first.is_ascii_digit() || first == '.');
        fast_float2::parse_partial::<f64, _>(text).ok().filter(|_| starts_number).map(|(_, length)| &text[..length])
    }
}

/// Spells the text as exmex needs it. That crate would read −x² as (−x)², so a sign becomes a factor of −1.
fn normalised(text: &str) -> String {
    let mut out = String::new();
    for symbol in text.replace("**", "^").replace('−', "-").chars() {
        match (symbol, out.trim_end().chars().next_back()) {
            ('-', None | Some('(' | ',' | '+' | '-' | '*')) => out.push_str("(0-1)*"),
            ('-', Some('/')) => out.push_str("(0-1)/"),
            _ => out.push(if symbol.is_whitespace() { ' ' } else { symbol }),
        }
    }
    out
}

/// Whether there is an `a^b^c` without brackets, which some languages read from the left and others from the right.
fn has_power_of_power(symbols: &[char]) -> bool {
    // For each open bracket, whether the last operator in it was a power.
    let mut follows_power = vec![false];
    symbols.iter().any(|&symbol| {
        match (symbol, follows_power.last_mut()) {
            ('(', _) => follows_power.push(false),
            (')', _) => drop(follows_power.pop()),
            ('^', Some(follows)) => return std::mem::replace(follows, true),
            ('+' | '-' | '*' | '/' | ',', Some(follows)) => *follows = false,
            _ => {}
        }
        false
    })
}

fn parse(text: &str) -> Option<Program> {
    let text = normalised(text);
    // exmex also accepts operators before their operands, so that `2x + *y` would have a meaning.
    let symbols: Vec<char> = text.chars().filter(|&symbol| symbol != ' ').collect();
    let lacks_operand = |before: char, symbol: char| "(,+-*/^".contains(before) && "*/^".contains(symbol);
    let is_infix = !['('].iter().chain(&symbols).zip(&symbols).any(|(&before, &symbol)| lacks_operand(before, symbol));
    (is_infix && !has_power_of_power(&symbols) && !text.contains('{')).then_some(())?;
    let expression = FlatEx::<Program, Syntax, Syntax>::parse(&text).ok()?;
    let coordinate =
        |name: &String| ["x", "y", "z"].iter().position(|axis| axis == name).map(Coordinate).map(Program::of);
    expression.eval(&expression.var_names().iter().map(coordinate).collect::<Option<Vec<_>>>()?).ok()
}

/// The length of the longest beginning of `text` that some ending would turn into a valid formula.
fn valid_length(text: &str) -> usize {
    let can_be_completed = |&end: &usize| {
        let open = text[..end].matches('(').count().saturating_sub(text[..end].matches(')').count());
        let splits_name = text[..end].ends_with(char::is_alphabetic) && text[end..].starts_with(char::is_alphabetic);
        let is_valid = |ending: &str| parse(&[&text[..end], ending, &")".repeat(open)].concat()).is_some();
        !splits_name && ["", " 1", ",1", " 1,1"].into_iter().any(is_valid)
    };
    (0..=text.len()).rev().filter(|&end| text.is_char_boundary(end)).find(can_be_completed).unwrap_or(0)
}

impl<const D: usize> Anisotropy<D> {
    /// The γ of a formula in x, y and z, the components of the outward unit normal. For a curve, z is 0.
    ///
    /// The formula need not be [even](Self::is_even) or [convex](Self::is_convex).
    ///
    /// ```
    /// let gamma = willmore::Anisotropy::<3>::formula("1 + 0.1 * (x^4 + y^4 + z^4)")?;
    /// assert!((gamma.value([0.0, 0.0, 1.0]) - 1.1).abs() < 1e-15);
    /// # Ok::<(), willmore::Error>(())
    /// ```
    ///
    /// # Errors
    /// [`Error::InvalidAnisotropy`](crate::Error::InvalidAnisotropy) with the place of a mistake in the text, or with a
    /// direction in which γ is not positive or not smooth.
    pub fn formula(text: &str) -> Result<Self> {
        if text.chars().count() > MAX_LENGTH {
            return invalid(format!("a formula may have at most {MAX_LENGTH} characters"));
        }
        let Some(program) = parse(text) else {
            let (valid, rest) = text.split_at(valid_length(text));
            let place = match rest.trim() {
                "" => "ends too early".into(),
                rest => format!("goes wrong at character {}, where it has `{rest:.20}`", valid.chars().count() + 1),
            };
            return invalid(format!(
                "the formula {place}; use x, y, z, pi, numbers, + - * / ^, matching brackets (also in a^(b^c)), and the functions \
                 sqrt, abs, exp, ln, sin, cos, tan, tanh, asin, acos, atan and atan2"
            ));
        };
        Self::non_convex(program)
    }
}
