module atm

go 1.18
