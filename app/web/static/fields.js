// Every field of a request, as the form shows it. `kind` is "number" unless it says otherwise, and what a first request
// does without is `extra`, and folded away.

const field = (path, label, unit, options = {}) => ({ path, label, unit, kind: "number", ...options });
const choice = (path, label, choices) => field(path, label, "", { kind: "choice", choices });
const time = (path, label) => field(path, label, "", { kind: "duration" });
const flag = (path, label) => field(path, label, "", { kind: "flag" });

const extra = (...fields) => fields.map((each) => ({ ...each, extra: true }));

export const BODIES = ["earth", "moon", "mars", "sun"];
const THIRD_BODIES = { "": "None", sun: "Sun", moon: "Moon", "moon sun": "Sun and Moon" };
const ANGLES = ["inclination_deg", "raan_deg", "arg_periapsis_deg", "true_anomaly_deg", "mean", "moving"];
const APSIDES = ["periapsis_altitude_km", "apoapsis_altitude_km"];
// The first that holds the most fields of a request is the one that shows it.
const ORBIT_FORMS = {
  "Circle, by altitude": ["altitude_km", ...ANGLES],
  "Altitudes of the apsides": [...APSIDES, ...ANGLES],
  "Radii of the apsides": ["periapsis_radius_km", "apoapsis_radius_km", ...ANGLES],
  "Semi-major axis and eccentricity": ["semi_major_axis_km", "eccentricity", ...ANGLES],
  "One apsis, eccentricity and mean anomaly": [...APSIDES, "eccentricity", ...ANGLES.with(3, "mean_anomaly_deg")],
  "Geostationary slot": ["semi_major_axis_km", "eccentricity", "inclination_deg", "longitude_deg"],
  "Sun-synchronous": ["altitude_km", "sun_synchronous", "node_local_time_h", "true_anomaly_deg"],
  "Position and velocity": ["position_km", "velocity_km_s", "moving"],
  "Two-line elements": ["tle"],
};
const TARGET_FORMS = { Escape: ["c3_km2_s2", "inclination_deg"], "Disposal, below the surface": [APSIDES[0]] };
// What a form fills in when it is chosen.
const PRESETS = {
  "Geostationary slot": { semi_major_axis_km: 42164.17, eccentricity: 0, inclination_deg: 0 },
  "Sun-synchronous": { sun_synchronous: true },
  "Disposal, below the surface": { periapsis_altitude_km: -50 },
};

function orbit(path, title, isTarget) {
  const free = { hint: "free" };
  const freeInTarget = isTarget ? free : {};
  const part = (name, ...rest) => field(`${path}.${name}`, ...rest);
  const inTarget = (...parts) => (isTarget ? parts : []);
  const fields = [
    part("altitude_km", "Altitude", "km", freeInTarget),
    part("periapsis_altitude_km", "Periapsis altitude", "km", freeInTarget),
    part("apoapsis_altitude_km", "Apoapsis altitude", "km", freeInTarget),
    part("periapsis_radius_km", "Periapsis radius", "km", freeInTarget),
    part("apoapsis_radius_km", "Apoapsis radius", "km", freeInTarget),
    part("semi_major_axis_km", "Semi-major axis", "km", freeInTarget),
    part("eccentricity", "Eccentricity", "", freeInTarget),
    ...inTarget(part("c3_km2_s2", "C3", "km²/s²")),
    part("inclination_deg", "Inclination", "deg", freeInTarget),
    part("sun_synchronous", "Sun-synchronous", "", { kind: "flag", wide: true }),
    part("node_local_time_h", "Local time of the node", "h", free),
    part("mean_anomaly_deg", "Mean anomaly", "deg", free),
    part("longitude_deg", "East longitude", "deg", free),
    part("position_km", isTarget ? "Position, at arrival unless moving" : "Position", "km", { kind: "vector", wide: true }),
    part("velocity_km_s", "Velocity", "km/s", { kind: "vector", wide: true }),
    part("tle", "The two lines", "", { kind: "lines", wide: true }),
    ...extra(
      part("raan_deg", "RAAN", "deg", free),
      part("arg_periapsis_deg", "Arg. of periapsis", "deg", free),
      part("true_anomaly_deg", "True anomaly", "deg", free),
      part("mean", "Mean elements", "", { kind: "flag" }),
      ...inTarget(part("moving", "Moving from time 0", "", { kind: "flag" })),
    ),
  ];
  return { path, title, more: isTarget ? "Angles, mean elements, moving" : "Angles, mean elements", forms: isTarget ? { ...ORBIT_FORMS, ...TARGET_FORMS } : ORBIT_FORMS, presets: PRESETS, fields };
}

// The fields whose values belong to another's, and are cleared when that changes.
export const DEPENDENTS = {
  "body.name": ["body.mu_km3_s2", "body.radius_km", "body.j2", "body.frame", "limits.min_altitude_km", "limits.max_altitude_km"],
};

export const SECTIONS = [
  { fields: [field("name", "Name", "", { kind: "text", wide: true })] },
  {
    path: "spacecraft",
    title: "Spacecraft",
    fields: [
      field("spacecraft.mass_kg", "Mass", "kg"),
      field("spacecraft.max_thrust_n", "Maximum thrust", "N"),
      field("spacecraft.isp_s", "Specific impulse", "s"),
      field("spacecraft.dry_mass_kg", "Dry mass", "kg", { hint: "1% of the mass" }),
    ],
  },
  orbit("initial_orbit", "Initial orbit", false),
  orbit("target_orbit", "Target orbit", true),
  {
    path: "limits",
    title: "Objective and limits",
    more: "Exact duration, altitudes",
    fields: [
      choice("objective", "Objective", { "": "Least fuel", min_time: "Least time" }),
      field("limits.max_revolutions", "Revolutions, at most", ""),
      time("limits.max_duration_s", "Duration, at most"),
      ...extra(
        time("limits.duration_s", "Duration, exactly"),
        field("limits.min_altitude_km", "Lowest altitude", "km", { hint: "default" }),
        field("limits.max_altitude_km", "Highest altitude", "km", { hint: "default" }),
      ),
    ],
  },
  {
    path: "operations",
    title: "Operating rules",
    folded: true,
    fields: [
      field("operations.max_burns", "Burns, at most", ""),
      time("operations.min_coast_s", "Coast, at least"),
      time("operations.min_burn_s", "A burn, at least"),
      time("operations.max_burn_s", "A burn, at most"),
      choice("operations.steering", "Steering", { "": "Free", local: "Held, local frame", inertial: "Held, inertial" }),
      field("operations.max_turn_rate_deg_s", "Turn rate, at most", "deg/s"),
      field("operations.no_thrust_s", "No thrust: from and to on each line", "s, with a unit, or UTC", {
        kind: "pairs",
        wide: true,
        hint: "0 to 12 h",
      }),
    ],
  },
  {
    path: "model",
    title: "Epoch and model",
    folded: true,
    fields: [
      field("epoch", "Epoch", "UTC", { kind: "text", wide: true, hint: "YYYY-MM-DD hh:mm:ss" }),
      flag("model.j2", "Oblateness (J2)"),
      flag("model.eclipses", "No thrust in shadow"),
      flag("model.full", "Every force"),
      flag("model.equator_of_date", "Equator of date"),
      field("model.zonal_degree", "Zonals up to degree", "", { hint: "2 to 6" }),
      field("model.third_bodies", "Third bodies", "", { kind: "words", choices: THIRD_BODIES }),
    ],
  },
  {
    title: "Air and sunlight",
    folded: true,
    fields: [
      flag("model.drag", "Drag"),
      flag("model.radiation_pressure", "Radiation pressure"),
      field("spacecraft.drag_area_m2", "Area in the wind", "m²"),
      field("spacecraft.radiation_area_m2", "Area in sunlight", "m²"),
      field("spacecraft.drag_coefficient", "Drag coefficient", "", { hint: "2.2" }),
      field("spacecraft.reflectivity", "Reflectivity", "", { hint: "1.3" }),
      field("model.solar_flux_sfu", "Solar flux, F10.7", "sfu", { hint: "150" }),
      field("model.geomagnetic_ap", "Geomagnetic Ap", "", { hint: "15" }),
      field("model.atmosphere", "Own air: an altitude and a density on each line", "km, kg/m³", {
        kind: "columns",
        columns: ["altitude_km", "density_kg_m3"],
        wide: true,
        hint: "NRLMSISE-00",
      }),
    ],
  },
  {
    path: "body",
    title: "Central body",
    folded: true,
    fields: [
      field("body.name", "Body", "", { kind: "suggested", hint: "earth", suggestions: BODIES }),
      field("body.mu_km3_s2", "μ", "km³/s²", { hint: "the body's" }),
      field("body.radius_km", "Radius", "km", { hint: "the body's" }),
      field("body.j2", "J2", "", { hint: "the body's" }),
      field("body.frame", "Frame, as named in an OEM file", "", { kind: "text", wide: true, hint: "EME2000 at Earth" }),
    ],
  },
  {
    path: "solver",
    title: "Solver",
    folded: true,
    fields: [
      choice("solver.effort", "Effort", { quick: "Quick", "": "Normal", thorough: "Thorough" }),
      choice("solver.initial_guess", "Initial guess", {
        "": "Automatic",
        impulsive: "Impulsive",
        propagated: "Propagated",
        chained: "Chained",
        energy: "Energy",
        averaged: "Averaged",
      }),
      field("solver.tolerance", "Tolerance", "", { hint: "default" }),
      time("solver.time_limit_s", "Time limit"),
    ],
  },
  {
    title: "Trade curve",
    folded: true,
    fields: [field("durations_s", "Durations", "", { kind: "list", wide: true, hint: "such as 30 d; 45 d; 60 d" })],
  },
];
