beta = 0.99;
rho = 0.5;
