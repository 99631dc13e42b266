#pragma once

#include <string>

#include "clients/cli/report/dossier.h"
#include "clients/cli/report/html.h"

// The parts of a report. Each says so when it has nothing to show.
namespace agelab::report {

// In test_sections.cpp.
void AddConditions(Page& page, const Dossier& dossier);
void AddEquipment(Page& page, const Dossier& dossier);
void AddDeviations(Page& page, const Dossier& dossier);

// In unit_sections.cpp.
void AddAccount(Page& page, const Dossier& dossier);
void AddUnitList(Page& page, const Dossier& dossier);
// "180: 150 failed, 30 surviving"
std::string AccountInBrief(const Dossier& dossier);

// In reading_figures.cpp.
void AddReadings(Page& page, const Dossier& dossier);
void AddChamberFigures(Page& page, const Dossier& dossier);

// In life_sections.cpp.
void AddLifeInBrief(Page& page, const v1::Lifetime& lifetime);
void AddLife(Page& page, const v1::Lifetime& lifetime);
void AddMethods(Page& page, const Dossier& dossier);

// In life_figures.cpp.
void AddLifeFigures(Page& page, const v1::Lifetime& lifetime);

}  // namespace agelab::report
