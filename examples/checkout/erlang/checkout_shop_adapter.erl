%% Connects the shop to the generated tests.
-module(checkout_shop_adapter).
-export([run/1, payload/2]).

-spec run(pid()) -> term().
run(Outbox) ->
    shop:serve(fun(To, Name, Payload) -> Outbox ! #{from => 'Shop', to => To, name => Name, payload => Payload} end).

-spec payload(string(), checkout_shop_harness:message()) -> term().
payload(_Test, _Message) ->
    undefined.
