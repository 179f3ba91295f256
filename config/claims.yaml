# yaml-language-server: $schema=schema.json
# The paper's claims as rules. A claim holds in a draw when all of its checks pass.
#
# A check averages accuracy over the cells in `of`, less the average over the same cells with the
# keys in `minus` changed, once for each value of the keys in `each`. With s its standard error,
#   at_least, at_most   pass unless the bound is missed by more than 2 s;
#   above               passes only if the bound is cleared by more than 2 s.
# The paper's words become: "nearly perfect" 0.95, "perfect" 0.98, "0" 0.02, "poor" 0.5,
# "near 0.6" 0.5 to 0.7, "small n" 500 or less, "moderate dimension" 5 and 10, "large" 10.

verdicts: {standard_errors: 2, holds: 0.9, fails: 0.1}  # the last two are shares of the draws

claims:
  flat_loss:
    statement: The population loss falls until the true order and is flat after it.
    checks:
      falls, then equals the trace of the error covariance:
        flat_loss: [diagonal, correlated, mixture]

  aic_stalls:
    statement: On AR(2), AIC stalls near 0.6 from n = 2000.
    checks:
      AIC is near 0.6:
        of: {study: diagonal, process: ar2, criterion: aic, n: [2000, 5000]}
        each: [n]
        at_least: 0.5
        at_most: 0.7
      AIC gains little from n = 2000 to 5000:
        of: {study: diagonal, process: ar2, criterion: aic, n: 5000}
        minus: {n: 2000}
        at_most: 0.05

  aic_large_dimension:
    statement: On VAR₁₀(3) with diagonal errors, AIC is nearly perfect from n = 2000.
    checks:
      AIC at n = 2000 and 5000:
        of: {study: diagonal, process: var10_3, criterion: aic, n: [2000, 5000]}
        each: [n]
        at_least: 0.95

  bic_hq_small_samples:
    statement: BIC and HQ are poor at small n once the dimension is moderate.
    checks:
      BIC and HQ at small n, diagonal errors:
        of: {study: diagonal, process: [var5_3, var10_3], criterion: [bic, hq], n: [250, 500]}
        each: [process, criterion]
        at_most: 0.5

  mic_wins_diagonal:
    statement: With diagonal errors and large dimension, MIC beats AIC, BIC and HQ.
    checks:
      MIC minus AIC, over all n: &mic_ahead
        of: {study: diagonal, process: var10_3, criterion: mic}
        minus: {criterion: aic}
        above: 0
      MIC minus BIC and minus HQ, over all n:
        {<<: *mic_ahead, minus: {criterion: [bic, hq]}, each: [criterion]}

  correlated_errors:
    statement: >-
      With correlated errors AIC, BIC and HQ improve and MIC trails at small n, yet MIC still rises
      with n.
    checks:
      each of the three gains on diagonal errors: &gain
        of:
          study: correlated
          process: &vector [var2_2, var5_3, var10_3]
          criterion: &classical [aic, bic, hq]
        minus: {study: diagonal}
        each: [criterion]
        above: 0
      their mean minus MIC at small n: &lead
        of: {study: correlated, process: *vector, criterion: *classical, n: [250, 500]}
        minus: {criterion: mic}
        above: 0
      MIC gains from n = 500 to 5000 on each process: &rise
        of: {study: correlated, process: *vector, criterion: mic, n: 5000}
        minus: {n: 500}
        each: [process]
        above: 0

  mixture_errors:
    statement: Mixture errors show the same trends.
    checks:
      each of the three gains on diagonal errors:
        {<<: *gain, of: {study: mixture, process: *vector, criterion: *classical}}
      their mean minus MIC at small n:
        {<<: *lead, of: {study: mixture, process: *vector, criterion: *classical, n: [250, 500]}}
      MIC gains from n = 500 to 5000 on each process:
        {<<: *rise, of: {study: mixture, process: *vector, criterion: mic, n: 5000}}

  classical_fail_switching:
    statement: Under switching, AIC, BIC and HQ decline to 0 by n = 5000, and stay at 0 beyond 20,000.
    checks:
      their mean falls from small n to 5000:
        of: {study: switching, criterion: *classical, n: [250, 500]}
        minus: {n: 5000}
        above: 0
      each is 0 at n = 5000:
        of: {study: switching, criterion: *classical, n: 5000}
        each: [criterion]
        at_most: 0.02
      each is 0 beyond n = 20,000:
        of: {study: switching_large, criterion: *classical, n: [25_000, 50_000, 75_000, 100_000]}
        each: [criterion, n]
        at_most: 0.02

  mic_survives_switching:
    statement: Under switching, MIC improves with n and is perfect at large n.
    checks:
      MIC gains from n = 250 to 5000:
        of: {study: switching, criterion: mic, n: 5000}
        minus: {n: 250}
        above: 0
      MIC at every n from 10,000:
        of: {study: switching_large, criterion: mic}
        each: [n]
        at_least: 0.98

  self_tuning_wins:
    statement: MIC beats MIC-sp and MIC-mt, except on AR(2), where MIC-sp wins.
    checks:
      MIC minus MIC-sp on each VAR:
        of: {study: diagonal, process: *vector, criterion: mic}
        minus: {criterion: mic-sp}
        each: [process]
        above: 0
      MIC minus MIC-mt on each process:
        of: {study: diagonal, criterion: mic}
        minus: {criterion: mic-mt}
        each: [process]
        above: 0
      MIC-sp minus MIC on AR(2):
        of: {study: diagonal, process: ar2, criterion: mic-sp}
        minus: {criterion: mic}
        above: 0

  direction_of_errors:
    statement: MIC-oracle errs upward, while AIC, BIC and HQ err downward.
    checks:
      over minus under for MIC-oracle:
        of: {study: [diagonal, correlated], criterion: mic-oracle, measure: over}
        minus: {measure: under}
        each: [study]
        above: 0
      under minus over for AIC: &downward
        of: {study: [diagonal, correlated], criterion: aic, measure: under}
        minus: {measure: over}
        each: [study, criterion]
        above: 0
      under minus over for BIC and HQ:
        {<<: *downward, of: {study: [diagonal, correlated], criterion: [bic, hq], measure: under}}

# What the reproduction page says of each figure: the paper's reading, and the cells to quote.
exhibits:
  accuracy_overview:
    paper: AIC peaks near 0.6 on AR(2), and is nearly perfect on VAR₁₀(3) from n = 2000.
    claims: [aic_stalls, aic_large_dimension, bic_hq_small_samples]
    quote:
      AR(2), n = 5000: {study: diagonal, process: ar2, criterion: aic, n: 5000}
      VAR₁₀(3), n = 2000: {study: diagonal, process: var10_3, criterion: aic, n: 2000}
  population_loss:
    paper: The loss falls to the error variance (1.2, 0.7, 0.9) at the true order.
    claims: [flat_loss]
  accuracy_diagonal:
    paper: MIC is best when the dimension is large.
    claims: [mic_wins_diagonal]
    quote:
      VAR₁₀(3), all n: {study: diagonal, process: var10_3, criterion: &four [aic, bic, hq, mic]}
  accuracy_correlated:
    paper: AIC, BIC and HQ do much better, and MIC trails at small n.
    claims: [correlated_errors]
    quote:
      VARs, n ≤ 500: {study: correlated, process: *vector, criterion: *four, n: [250, 500]}
  accuracy_mixture:
    paper: As with correlated errors.
    claims: [mixture_errors]
    quote:
      VARs, n ≤ 500: {study: mixture, process: *vector, criterion: *four, n: [250, 500]}
  accuracy_switching:
    paper: At n = 5000 every criterion but MIC has accuracy 0.
    claims: &switching [classical_fail_switching, mic_survives_switching]
    quote:
      n = 5000: {study: switching, criterion: *four, n: 5000}
  accuracy_switching_large:
    paper: MIC is perfect at every n, and the others stay at 0.
    claims: *switching
    quote:
      All n: {study: switching_large, criterion: *four}
  mic_variants:
    paper: MIC is best, but for MIC-sp on AR(2).
    claims: [self_tuning_wins]
    quote:
      AR(2), all n: {study: diagonal, process: ar2, criterion: &variants [mic, mic-sp, mic-mt]}
      VARs, all n: {study: diagonal, process: *vector, criterion: *variants}
  over_under_diagonal_small:
    paper: MIC-oracle selects too high an order, and the others too low.
    claims: [direction_of_errors]
    quote:
      Over: &small
        study: diagonal
        process: [ar2, var2_2]
        criterion: &oracle [aic, bic, hq, mic-oracle]
        measure: over
      Under: {<<: *small, measure: under}
  over_under_diagonal_large:
    paper: The same in larger dimensions.
    claims: [direction_of_errors]
    quote:
      Over: {<<: *small, process: [var5_3, var10_3]}
      Under: {<<: *small, process: [var5_3, var10_3], measure: under}
  over_under_correlated:
    paper: In large dimensions MIC-oracle's excess is worse than the others' shortfall.
    claims: [direction_of_errors]
    quote:
      VAR₁₀(3), over: {<<: *small, study: correlated, process: var10_3}
      VAR₁₀(3), under: {<<: *small, study: correlated, process: var10_3, measure: under}
