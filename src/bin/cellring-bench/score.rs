//! Judges and scores results by the rules of SMT-COMP.

use std::cmp::Ordering;

use crate::store::{Answer, Answers, Benchmark, Check, Clock, Outcome, Results, Run, Settings, Track};

pub const VIRTUAL_BEST: &str = "virtual best";

/// The limit of the competition's score for quick answers, in seconds.
const SHORT_LIMIT: f64 = 24.0;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Grade {
    Solved,
    Unsolved,
    Wrong,
}

impl Grade {
    pub fn of(run: &Run, truth: &Answers, track: Track) -> Grade {
        let needs_check = matches!(track, Track::ModelValidation | Track::UnsatCore);
        if run.answers.contradiction(truth).is_some() || run.check == Some(Check::Invalid) {
            Grade::Wrong
        } else if run.outcome == Outcome::Answered && (!needs_check || run.check == Some(Check::Valid)) {
            Grade::Solved
        } else {
            Grade::Unsolved
        }
    }

    pub fn name(self) -> &'static str {
        match self {
            Grade::Solved => "solved",
            Grade::Unsolved => "unsolved",
            Grade::Wrong => "wrong",
        }
    }
}

#[derive(Clone, Copy)]
pub struct Cell<'a> {
    pub run: &'a Run,
    pub grade: Grade,
    /// Right answers, or in the unsat-core track the assertions left out.
    pub points: u64,
}

impl<'a> Cell<'a> {
    fn new(run: &'a Run, truth: &Answers, track: Track) -> Self {
        let grade = Grade::of(run, truth, track);
        let points = match (track, grade) {
            (_, Grade::Wrong) => 0,
            (Track::Incremental, _) => run.answers.0.iter().filter(|answer| answer.is_decided()).count() as u64,
            (_, Grade::Unsolved) => 0,
            (Track::UnsatCore, Grade::Solved) => run.reduction.unwrap_or(0),
            (_, Grade::Solved) => 1,
        };
        Cell { run, grade, points }
    }

    /// The grade, unless the file is in dispute and this run has taken a side.
    pub fn verdict(&self, row: &Row) -> &'static str {
        if !row.is_scored() && self.is_solved() { "disputed" } else { self.grade.name() }
    }

    pub fn is_solved(&self) -> bool {
        self.grade == Grade::Solved
    }
}

pub struct Row<'a> {
    pub benchmark: &'a Benchmark,
    /// The path below the folder that all benchmarks share.
    pub name: &'a str,
    pub family: &'a str,
    /// The expected answers, and where there are none, those of the sound solvers.
    pub truth: Answers,
    pub dispute: Option<Dispute>,
    /// One for each solver, empty if it has not run, and then one for the virtual best solver.
    pub cells: Vec<Option<Cell<'a>>>,
}

impl Row<'_> {
    pub fn is_scored(&self) -> bool {
        self.dispute != Some(Dispute::OfSoundSolvers)
    }
}

/// Solvers contradict each other, and nothing says who is right. The graver is the greater.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Dispute {
    /// The file is scored, and either answer counts as right.
    OfUnsoundSolvers,
    /// The file is left out of the scores.
    OfSoundSolvers,
}

/// Which benchmarks are shown, and how they are grouped.
#[derive(Default)]
pub struct View {
    /// Only paths that contain this.
    pub only: String,
    /// A family is this many folders deep. By default it is the file's own folder.
    pub family_depth: Option<usize>,
}

pub struct Standings<'a> {
    pub settings: Settings,
    pub results: &'a Results,
    pub rows: Vec<Row<'a>>,
    /// Names and reasons.
    pub skipped: Vec<(&'a str, &'a str)>,
}

impl<'a> Standings<'a> {
    pub fn new(results: &'a Results, view: &View) -> Self {
        let Settings { track, limits } = results.settings;
        let has_erred = |solver: &str| {
            let mut runs =
                results.files.values().filter_map(|file| Some((file.run_of(solver)?, &file.benchmark.expected)));
            runs.any(|(run, expected)| Grade::of(run, expected, track) == Grade::Wrong)
        };
        let unsound: Vec<&str> =
            results.solvers.iter().map(|build| build.name.as_str()).filter(|name| has_erred(name)).collect();

        let shown: Vec<_> = results.files.values().filter(|file| file.benchmark.path.contains(&view.only)).collect();
        let root =
            shown.first().zip(shown.last()).map_or("", |(a, b)| shared_folder(&a.benchmark.path, &b.benchmark.path));
        let mut standings = Standings { settings: results.settings, results, rows: Vec::new(), skipped: Vec::new() };
        for file in shown {
            let (benchmark, name) = (&file.benchmark, &file.benchmark.path[root.len()..]);
            if let Some(reason) = &benchmark.skipped {
                standings.skipped.push((name, reason));
                continue;
            }
            let (truth, dispute) = settle(&benchmark.expected, &file.runs, &unsound);
            let cell = |solver: &str| file.run_of(solver).map(|run| Cell::new(run, &truth, track));
            let mut cells: Vec<_> = results.solvers.iter().map(|build| cell(&build.name)).collect();
            cells.push(best(cells.iter().flatten(), limits.clock()));
            standings.rows.push(Row { benchmark, name, family: family(root, name, view), truth, dispute, cells });
        }
        standings
    }

    /// The name of each column of [`Row::cells`].
    pub fn names(&self) -> Vec<&'a str> {
        self.results.solvers.iter().map(|build| build.name.as_str()).chain([VIRTUAL_BEST]).collect()
    }

    /// The columns worth showing: the virtual best of one solver is not.
    pub fn columns(&self) -> std::ops::Range<usize> {
        let solvers = self.results.solvers.len();
        0..solvers + usize::from(solvers > 1)
    }

    pub fn scored_rows(&self) -> impl Iterator<Item = &Row<'a>> {
        self.rows.iter().filter(|row| row.is_scored())
    }

    pub fn wrong_answers(&self) -> impl Iterator<Item = (&Row<'a>, &'a Run)> {
        self.rows.iter().flat_map(|row| {
            row.cells.iter().flatten().filter(|cell| cell.grade == Grade::Wrong).map(move |cell| (row, cell.run))
        })
    }

    /// Of two solvers that disagree, one is wrong.
    pub fn has_wrong_answers(&self) -> bool {
        self.wrong_answers().next().is_some() || self.rows.iter().any(|row| row.dispute.is_some())
    }

    /// The competition scores the incremental track in one way only.
    pub fn kinds(&self) -> &'static [Kind] {
        match self.settings.track {
            Track::SingleQuery => &[Kind::Parallel, Kind::Sequential, Kind::Short, Kind::Sat, Kind::Unsat],
            Track::Incremental => &[Kind::Parallel],
            Track::ModelValidation | Track::UnsatCore => &[Kind::Parallel, Kind::Sequential, Kind::Short],
        }
    }

    pub fn clock(&self, kind: Kind) -> Clock {
        if kind == Kind::Sequential { Clock::Cpu } else { self.settings.limits.clock() }
    }

    pub fn total<'r>(&self, kind: Kind, column: usize, rows: impl Iterator<Item = &'r Row<'r>>) -> Total {
        let (clock, timeout) = (self.clock(kind), self.settings.limits.timeout);
        let cutoff = match kind {
            Kind::Sequential => timeout,
            Kind::Short => SHORT_LIMIT,
            _ => f64::INFINITY,
        };
        let counts = |cell: &Cell| clock.read(cell.run) <= cutoff;
        let mut total = Total { column, ..Total::default() };
        for row in rows.filter(|row| kind.covers(&row.truth)) {
            let solvers = &row.cells[..row.cells.len() - 1];
            total.files += 1;
            total.missing += usize::from(solvers.get(column).is_some_and(Option::is_none));
            let cell = match solvers.get(column) {
                Some(cell) => cell.filter(counts),
                None => best(solvers.iter().flatten().filter(|cell| counts(cell)), clock),
            };
            let solved = cell.filter(Cell::is_solved);
            total.par2 += solved.map_or(2.0 * timeout.min(cutoff), |cell| clock.read_scored(cell.run));
            let Some(cell) = cell else { continue };
            total.errors += usize::from(cell.grade == Grade::Wrong);
            total.points += cell.points;
            if cell.is_solved() || cell.points > 0 {
                total.wall += cell.run.scored().wall;
                total.cpu += cell.run.scored().cpu;
            }
            if cell.is_solved() {
                total.solved += 1;
                let solving = solvers.iter().flatten().filter(|other| other.is_solved() && counts(other));
                total.unique += usize::from(column < solvers.len() && solving.count() == 1);
            }
        }
        total
    }

    /// The solvers from best to worst, and then the virtual best.
    pub fn ranking(&self, kind: Kind) -> Vec<Total> {
        let mut totals: Vec<Total> =
            self.columns().map(|column| self.total(kind, column, self.scored_rows())).collect();
        totals[..self.results.solvers.len()].sort_by(|a, b| a.compare(b, self.clock(kind)));
        totals
    }

    /// Each family with its scored rows, sorted by name.
    pub fn families(&self) -> Vec<(&'a str, Vec<&Row<'a>>)> {
        let mut families = std::collections::BTreeMap::<_, Vec<_>>::new();
        for row in self.scored_rows() {
            families.entry(row.family).or_default().push(row);
        }
        families.into_iter().collect()
    }
}

/// The virtual best solver's pick.
fn best<'a: 'b, 'b>(cells: impl Iterator<Item = &'b Cell<'a>>, clock: Clock) -> Option<Cell<'a>> {
    let merit = |cell: &Cell| (cell.points, cell.is_solved());
    let candidates = cells.copied().filter(|cell| cell.grade != Grade::Wrong);
    candidates
        .max_by(|a, b| merit(a).cmp(&merit(b)).then(clock.read_scored(b.run).total_cmp(&clock.read_scored(a.run))))
}

/// What to hold true of each query, and whether one is in dispute. A validated model outweighs any answer, and the
/// answer of a solver that was never wrong outweighs that of one that was.
fn settle(expected: &Answers, runs: &[Run], unsound: &[&str]) -> (Answers, Option<Dispute>) {
    let (mut truth, mut dispute) = (expected.clone(), None);
    for (query, answer) in truth.0.iter_mut().enumerate().filter(|(_, answer)| !answer.is_decided()) {
        let saying = |word| runs.iter().filter(move |run| run.answers.0.get(query) == Some(&word));
        let is_vouched = |word| saying(word).any(|run| !unsound.contains(&run.solver.as_str()));
        let is_witnessed = saying(Answer::Sat).any(|run| run.check == Some(Check::Valid));
        match (is_vouched(Answer::Sat), is_vouched(Answer::Unsat)) {
            _ if is_witnessed => *answer = Answer::Sat,
            (true, false) => *answer = Answer::Sat,
            (false, true) => *answer = Answer::Unsat,
            (true, true) => dispute = Some(Dispute::OfSoundSolvers),
            (false, false) => {
                let both = saying(Answer::Sat).next().and(saying(Answer::Unsat).next());
                dispute = dispute.max(both.map(|_| Dispute::OfUnsoundSolvers));
            }
        }
    }
    (truth, dispute)
}

/// With the last slash.
fn shared_folder<'a>(first: &'a str, last: &str) -> &'a str {
    let shared = first.bytes().zip(last.bytes()).take_while(|(a, b)| a == b).count();
    &first[..first.as_bytes()[..shared].iter().rposition(|&byte| byte == b'/').map_or(0, |slash| slash + 1)]
}

fn family<'a>(root: &'a str, name: &'a str, view: &View) -> &'a str {
    match name.match_indices('/').take(view.family_depth.unwrap_or(usize::MAX)).last() {
        Some((slash, _)) => &name[..slash],
        None => root.rsplit('/').nth(1).unwrap_or_default(),
    }
}

#[derive(Clone, Copy, PartialEq)]
pub enum Kind {
    Parallel,
    /// As if each solver had one core.
    Sequential,
    Short,
    Sat,
    Unsat,
}

impl Kind {
    pub fn name(self) -> &'static str {
        match self {
            Kind::Parallel => "parallel",
            Kind::Sequential => "sequential",
            Kind::Short => "24-second",
            Kind::Sat => "sat",
            Kind::Unsat => "unsat",
        }
    }

    fn covers(self, truth: &Answers) -> bool {
        match self {
            Kind::Sat => truth.are_all(Answer::Sat),
            Kind::Unsat => truth.are_all(Answer::Unsat),
            _ => true,
        }
    }
}

#[derive(Default)]
pub struct Total {
    pub column: usize,
    pub files: usize,
    pub errors: usize,
    pub points: u64,
    pub solved: usize,
    /// Solved by no other.
    pub unique: usize,
    /// Not run.
    pub missing: usize,
    /// The times are of the runs that scored.
    pub wall: f64,
    pub cpu: f64,
    /// The time of each solved file, and twice the limit for each other.
    pub par2: f64,
}

impl Total {
    /// The better is the lesser.
    fn compare(&self, other: &Total, clock: Clock) -> Ordering {
        let (wall, cpu) = (self.wall.total_cmp(&other.wall), self.cpu.total_cmp(&other.cpu));
        let time = if clock == Clock::Wall { wall.then(cpu) } else { cpu.then(wall) };
        self.errors.cmp(&other.errors).then(other.points.cmp(&self.points)).then(time)
    }
}
