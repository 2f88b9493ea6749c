# Replay a real experiment: bai run env=table env.path=trial.csv env.arm=segment env.outcome=spend
# The keys are the reading flags of `bai recommend`. A list stands for a repeated flag.
kind: table
path: ???
arm: []
outcome: []
context: []  # columns known before the arm was chosen
minimize: false  # true when lower outcomes are better
bins: 3  # for a numeric context with many values; 0 keeps each number
arms: []  # keep these alone
where: []  # conditions that a row must meet, such as 'country=DE'
per: null  # the denominator of a ratio, such as sessions
covariate: []  # not supported in a replay: use context
# When a row stands for many units:
count: null
successes: null  # in place of outcome
sd: null  # when outcome is a mean, which is replayed as a normal law
se: null
# When a unit has several rows:
unit: null
combine: null  # mean, sum or max
block: []  # a replay has none: use context
# Other shapes:
arms_in: null  # columns, sheets or files, in place of arm
blank: null  # missing or zero
positive: []
# For a test set, where every arm has one score on each case and no pair is evaluated twice:
case: []  # the column that names the case, such as a question
# For an archive of many experiments, of which each trial meets one:
experiments: null  # the column that names the experiment
arm_count: null  # only those with so many arms
# For a file that is ambiguous:
decimal: null  # point or comma
encoding: null
delimiter: null
sheet: null
missing: []
