/* A New Keynesian model under a Taylor rule, written in the manner of a replication file.
 * Stored as Latin-1 with CRLF line ends: Galí, Söderlind; 100 % of "quotes" and ' are fine here.
 */
@#define money_rule = 0

VAR pi ${\pi}$ (long_name='inflation')
    y_gap ${\tilde y}$ (long_name='output gap; in %')
    y_nat ${y^{nat}}$ (long_name='natural output')     // (not in the textbook's list)
    y, yhat, r_nat, i
    p ${p}$ (long_name='price level', group='nominal')
    @#if money_rule == 0
        nu ${\nu}$ (long_name='AR(1) policy shock')
    @#else
        money_growth
    @#endif
    a pi_ann;

Varexo eps_a ${\varepsilon_a}$ (long_name='technology shock')
       eps_nu;

PARAMETERS alppha betta rho_a rho_nu siggma varphi phi_pi phi_y epsilon theta;

%---------------------------------------------------------------- the model's parameters
siggma = 1; varphi = 5;
phi_pi = 1.5; phi_y = .5/4;
theta = 3/4;
rho_nu = 5d-1;
rho_a = sqrt(0.81);
annual_rate = 4;      % a helper that is never declared
betta = exp(-log(1 + annual_rate/100)/4);
alppha = 1/4;
epsilon = 9;

Model(Linear);
#Omega = (1-alppha)/(1-alppha+alppha*epsilon);
#psi = (1+varphi)/(siggma*(1-alppha)+varphi+alppha);
#lambda = (1-theta)*(1-betta*theta)/theta*Omega;
#kappa = lambda*(siggma+(varphi+alppha)/(1-alppha));
#real_gap = i - pi(1) - r_nat;
[name='Phillips curve, eq. (1)']
pi = betta*pi(+1) + kappa*y_gap;
[name='IS curve', source='textbook']
y_gap = -1/siggma*real_gap + y_gap(+1);
i = phi_pi*pi + phi_y*yhat + nu;
r_nat = -siggma*psi*(1-rho_a)*a;
y_nat = psi*a;
y_gap - y + y_nat;
nu = rho_nu*nu(-1) + eps_nu;
a = rho_a*a(-1) + eps_a;
pi_ann = 4*pi;
yhat = y - STEADY_STATE(y);
pi = p - p(-1);
END;

shocks;
    var eps_nu = 0.25^2;
end;

resid(1);
steady;
check;
Stoch_Simul(order = 1, IRF = 15, nograph) y_gap pi_ann y p i nu;

shocks;
    var eps_nu = 0;
    var eps_a; stderr 1;
end;
write_latex_dynamic_model;
stoch_simul(irf_plot_threshold=0);

names = {'y_gap', 'pi_ann', ...
         'it''s 100% y'};
for k = 1:2
    series = oo_.irfs.([names{k} '_eps_a'])';
    if max(abs(series)) > 10, error('too large: %d%%; end;', k); end
    fprintf('%s\t%4.3f\n', names{k}, series(1))
end
