-- OSRM's car, without the copies of the graph that let a query avoid tolls, motorways or ferries.
-- No query of ours does, and each copy takes as long to build as the graph itself.
package.path = os.getenv("OSRM_PROFILES") .. "/?.lua;" .. package.path
local profile = require("car")
local setup_car = profile.setup

function profile.setup()
  local car = setup_car()
  car.excludable = {}
  return car
end

return profile
