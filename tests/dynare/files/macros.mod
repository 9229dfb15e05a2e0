// A monetary union, built by the macro processor.
@#define countries = ["de", "fr", "it"]
@#define sizes = [0.5, 0.3, 0.2]
@#define lags = 3
@#define weight(k) = 2^(-k)
@#ifndef smoothing
  @#define smoothing = true   // a default
@#endif
@#includepath "parts"

var i pi_union
@#for c in countries
  y_@{c} pi_@{c}
@#endfor
;
varexo e_i
@#for c in countries
  e_@{c}
@#endfor
;
parameters beta rho;
@#include "parts/calibration.inc"

model(linear);
@#for (c, slope) in [("de", 0.1), ("fr", 0.15), \\
                     ("it", 0.2)]
  @#include "country.inc"
@#endfor
pi_union = 0
@#for n in 1:length(countries)
  + @{sizes[n]}*pi_@{countries[n]}
@#endfor
;
@#if smoothing && lags > 1
  @#if "uk" in countries
    @#error "not a member"
  @#elseif !defined(strict)
    i = rho*i(-1) + (1 - rho)*(1.5*pi_union
    @#for k in [j for j in 1:lags when mod(j, 2) == 1]
      + @{weight(k)}*pi_union(-@{k})
    @#endfor
    ) + e_i;
  @#else
    i = 3*pi_union + e_i;
  @#endif
@#else
  i = 1.5*pi_union + e_i;
@#endif
end;

shocks;
var e_i; stderr 0.1;
@#for c in countries - ["it"]
  var e_@{c} = 0.04;
@#endfor
var e_it; stderr @{sum(sizes)/4};
corr e_de, e_fr = 0.5;
end;

@#for value in 0.2:0.5:0.7
  rho = @{value};
  stoch_simul(order=1, irf=12);
@#endfor
