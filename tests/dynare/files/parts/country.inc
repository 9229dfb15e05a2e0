[name='demand in @{c}']
y_@{c} = 0.5*y_@{c}(+1) + 0.3*y_@{c}(-1) - 0.2*(i - pi_@{c}(+1))
@#for other in countries when other != c
  + 0.02*y_@{other}
@#endfor
  + e_@{c};
pi_@{c} = 0.6*beta*pi_@{c}(+1) + 0.2*pi_@{c}(-1) + @{slope}*y_@{c};
